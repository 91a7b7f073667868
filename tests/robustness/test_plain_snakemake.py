"""Plain `snakemake` does what `crustmag run` does."""

import os
import re
import shutil
import sys

from robustness.trials import DOUBLED, ended, start

from crustmag._bundle import ROOT


def snakemake(*arguments, status=0, **options):
    """Run it as from a checkout, but with its own log out of the checkout."""
    line = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", 2]
    return ended(start([*line, *arguments], **options), status)


def test_it_shares_a_folder_with_the_command(project, finished, tmp_path):
    given = ["--configfile", project.folder / "config.yaml", "--config", "out=out"]
    for age, file in enumerate(sorted(project.out.glob("*.*"), reverse=True)):
        os.utime(file, (1e9 + age, 1e9 - age))  # As a careless copy might leave them.
    assert "Nothing to be done" in snakemake(*given, cwd=tmp_path)
    snakemake("score.json", *given, "scale=2", "--directory", tmp_path)
    assert project.scale_against(finished) == 2
    assert "Nothing to be done" in project.run(*DOUBLED, "--", "score.json")


def test_a_dry_run_lists_the_goals_and_changes_no_result(project, tmp_path):
    before = project.results()
    given = [f"config={project.folder}", "out=out", "ensemble={members: 9}"]
    said = snakemake("fit", "ensemble", "-n", "--config", *given, cwd=tmp_path)
    assert re.search(r"fit_multipliers +1\n", said)
    assert re.search(r"ensemble_batch +3\n", said)
    assert "rule rasterise" not in said
    assert project.results() == before


def test_the_graph_takes_the_config_of_the_directory(finished, tmp_path):
    shutil.copytree(finished.folder, tmp_path / "p", ignore=shutil.ignore_patterns("results"))
    said = snakemake("ensemble", "--dag", "--directory", tmp_path / "p")
    assert said.count('label = "ensemble_batch') == 2
    assert "crust.nc" in (tmp_path / "p/results/.crustmag/plan.json").read_text()


def test_a_bad_config_is_a_plain_error(tmp_path):
    said = snakemake("--config", "epoc=2010", status=1, cwd=tmp_path)
    assert 'error: --config: unknown key "epoc". Did you mean "epoch"?' in said
    assert not (tmp_path / "results").exists()


def test_lint_asks_only_for_conda_environments(tmp_path):
    said = snakemake("--lint", status=1, cwd=tmp_path)
    assert set(re.findall(r"\* (.*)", said)) == {
        "Specify a conda environment or container for each rule.:"
    }


def test_options_that_would_lose_or_misplace_results_are_refused(project, finished, tmp_path):
    assert "takes --out DIR in place of --directory" in project.refuse("--", "--directory", "x")
    assert "--touch has no use here" in project.refuse(*DOUBLED, "--", "--touch")
    assert project.results() == finished.results()


def test_its_own_report_leaves_that_of_the_run_alone(project, tmp_path):
    before = project.results()
    snakemake("--report", "--config", f"config={project.folder}", "out=out", cwd=tmp_path)
    assert "Snakemake" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert project.results() == before
