"""Plain `snakemake` does what `crustmag run` does, and Snakemake's options do no harm."""

import json
import os
import re
import shutil
import threading
import tomllib
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from robustness.trials import DOUBLED, done, due, snakemake

import crustmag
from crustmag._base.bundle import RESOURCES, ROOT
from crustmag._config.yaml_file import read_yaml

HOST = """
module crustmag:
    snakefile: {snakefile!r}
    config: {{"scale": 0.2, "grid": {{"resolution": 2}}}}

use rule * from crustmag as crustmag_*

rule host:
    input: "results/score.json", "mine.txt"
    output: "copy.json"
    shell: "cp {{input[0]}} {{output}}"
"""


def test_it_shares_a_folder_with_the_command(project, finished, tmp_path):
    given = ["--configfile", project.folder / "config.yaml", "--config", "out=out"]
    for age, file in enumerate(sorted(project.out.glob("*.*"), reverse=True)):
        os.utime(file, (1e9 + age, 1e9 - age))  # As a careless copy might leave them.
    assert "Nothing to be done" in snakemake(*given, cwd=tmp_path)
    snakemake("score.json", *given, "scale=2", "--directory", tmp_path)
    assert project.scale_against(finished) == 2
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/config.yaml").write_text("persistence-backend: db\n")
    variables = {"SNAKEMAKE_PROFILE": str(tmp_path / "profile"), "CRUSTMAG_DATA": str(tmp_path)}
    said = project.run(*DOUBLED, "--", "score.json", env=os.environ | variables)
    assert "Nothing to be done" in said


def test_a_dry_run_lists_the_inputs_and_writes_and_downloads_nothing(tmp_path):
    given = ("config=provinces", "ensemble={members: 201}")
    env = os.environ | {"CRUSTMAG_DATA": "data", "CRUSTMAG_MIRROR": (tmp_path / "none").as_uri()}
    said = snakemake("fit", "ensemble", "-n", "--config", *given, cwd=tmp_path, env=env)
    assert {"download", "rasterise", "fit_multipliers"} <= due(said)
    assert re.search(r"ensemble_batch +3\n", said)
    inputs = " ".join(re.findall("input: (.*)", said))
    for file in (
        tmp_path / "data/global_gprv.shp",
        RESOURCES / "rocks.csv",
        RESOURCES / "litho1.nc",
    ):
        assert str(file) in inputs
    assert list(tmp_path.iterdir()) == []


def test_the_graph_takes_the_config_of_the_directory(finished, tmp_path):
    shutil.copytree(finished.folder, tmp_path / "p", ignore=shutil.ignore_patterns("results"))
    said = snakemake("ensemble", "--dag", "--directory", tmp_path / "p")
    assert said.count('label = "ensemble_batch') == 2
    assert not (tmp_path / "p/results").exists()


def test_a_host_workflow_takes_the_score_of_its_own_config(tmp_path):
    host = tmp_path / "Snakefile"
    host.write_text(HOST.format(snakefile=str(ROOT / "workflow/Snakefile")))
    (tmp_path / "results").mkdir()
    for name in ("mine.txt", "config.yaml", "results/report.html"):
        (tmp_path / name).write_text("the host's")
    snakemake("host", snakefile=host, cwd=tmp_path)
    expected = crustmag.load_model("default", {"scale": 0.2, "grid.resolution": 2}).score()
    assert json.loads((tmp_path / "copy.json").read_text())["misfit"] == pytest.approx(
        expected.misfit
    )

    (tmp_path / "results/score.json").write_text("edited")
    said = snakemake("results/score.json", snakefile=host, cwd=tmp_path)
    assert done(said) == {"crustmag_score"}
    assert [file.read_text() for file in tmp_path.glob("results/set-aside/*/*")] == ["edited"]
    assert (tmp_path / "results/report.html").read_text() == "the host's"


def test_a_bad_config_is_a_plain_error(tmp_path):
    said = snakemake("--config", "epoc=2010", status=1, cwd=tmp_path)
    assert 'error: --config: unknown key "epoc". Did you mean "epoch"?' in said
    assert not (tmp_path / "results").exists()


def test_lint_finds_nothing(tmp_path):
    snakemake("--lint", snakefile=ROOT / "workflow/Snakefile", cwd=tmp_path)


def test_the_conda_environment_has_the_pinned_dependencies():
    def name(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = re.findall(r".+==.+", (ROOT / "constraints.txt").read_text())
    listed = read_yaml(ROOT / "workflow/envs/crustmag.yaml")[0]["dependencies"][-1]["pip"]
    assert listed == [pin for one in needed for pin in pins if name(pin) == name(one)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--directory x", "takes --out DIR in place of --directory"),
        ("--touch", "--touch has no use here"),
        ("--immediate-submit --notemp", "--immediate-submit has no use here"),
        ("--report out/report.html", "is a result of the run"),
    ],
)
def test_options_that_would_lose_results_are_refused(project, finished, tmp_path, words, message):
    assert message in project.refuse(*DOUBLED, "--", *words.split(), cwd=tmp_path)
    assert project.results() == finished.results()


def test_snakemakes_report_leaves_that_of_the_run_alone(project, finished, tmp_path):
    snakemake("--report", "--config", f"config={project.folder}", "out=out", cwd=tmp_path)
    (tmp_path / "report.html").unlink()
    project.run("--", "--report", cwd=tmp_path)
    assert "Snakemake" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert project.results() == finished.results()


def test_the_users_own_profile_outranks_ours(project, tmp_path):
    (tmp_path / "snakemake/slurm").mkdir(parents=True)
    (tmp_path / "snakemake/slurm/config.yaml").write_text("dry-run: true\n")
    env = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
    assert "This was a dry-run" in project.run(*DOUBLED, "--", "--profile", "slurm", env=env)


@pytest.fixture
def mirror(data_dir):
    handler = partial(SimpleHTTPRequestHandler, directory=data_dir)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("plain", [False, True])
def test_a_relative_data_folder_is_the_same_in_every_job(project, mirror, tmp_path, plain):
    env = os.environ | {"CRUSTMAG_DATA": "data", "CRUSTMAG_MIRROR": mirror, "no_proxy": "*"}
    if plain:
        given = (f"config={project.folder}", "out=out", "observed=mf7")
        said = snakemake("score.json", "--config", *given, cwd=tmp_path, env=env)
    else:
        said = project.run("--set", "observed=mf7", "--", "score.json", cwd=tmp_path, env=env)
    assert done(said) == {"score"}
    assert list(tmp_path.rglob("MF7.shc")) == [tmp_path / "data/MF7.shc"]
