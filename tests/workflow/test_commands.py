"""The commands that need no workflow, and what all of them say to bad input."""

import json

import pytest
from click.testing import CliRunner

from crustmag._cli.main import main
from crustmag._io.readings import Reading


@pytest.fixture
def invoke(project, monkeypatch):
    monkeypatch.chdir(project)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_forward_and_score_repeat_a_run(invoke, project):
    assert invoke("forward", "results/vis.nc", "-o", "again.shc").exit_code == 0
    scores = json.loads(invoke("score", "again.shc", "--json").stdout)
    stored = json.loads((project / "results/score.json").read_text())
    for name in ("misfit", "misfit_zero_model", "correlation", "best_scale"):
        assert scores[name] == pytest.approx(stored[name])
    assert f"{stored['misfit']:.4f}" in invoke("score", "again.shc").stdout


def test_check_reads_everything_and_writes_nothing(invoke, project):
    before = sorted(project.rglob("*"))
    done = invoke("check")
    assert (done.exit_code, done.stdout.split(",")[0]) == (0, "All inputs are valid: 5 provinces")
    assert sorted(project.rglob("*")) == before
    stored = json.loads((project / "results/provenance.json").read_text())["readings"]
    kept = {"\n".join(Reading.from_json(one).lines()) for one in stored}
    assert kept == set(done.stdout.strip().split("\n\n")[1:])
    assert any(one.startswith("geology.geojson: GeoJSON") for one in kept)
    page = (project / "results/report.html").read_text(encoding="utf-8")
    assert all(Reading.from_json(one).heading in page for one in stored)


def test_check_lists_the_faults_of_all_inputs(invoke, project):
    (project / "provinces.csv").write_text("name,class,rocks\nAndes,ark,\nAlps,archean,granit\n")
    (project / "thin.nc").write_text("not a grid")
    (project / "mine.shc").write_text("1 0 2.5 0\n1 1 1.0 1.0\n")
    done = invoke("check", "--set", "observed=mine.shc")
    assert done.exit_code == 1
    for fault in ("row 2 (Andes)", "row 3 (Alps)", "error: thin.nc", "16-80 are missing"):
        assert fault in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run provences", 'Did you mean "provinces"'),
        ("run --set factor=1", 'Did you mean "factors"'),
        ("run --set factors", "write it as KEY=VALUE"),
        ("run --out config.yaml", "is a file"),
        ("run --out .", "is an input"),
        ("run --parent intial", 'Did you mean "initial"'),
        ("check --set multipliers.Alpes=2", 'Did you mean "Alps"'),
        ("check --set sweep.multipliers.Alpes=[1,2]", 'Did you mean "Alps"'),
        ("fit --set vis=results/vis.nc", "no provinces to fit"),
        ("forward missing.nc -o a.shc", '"missing.nc" is no file'),
        ("forward results/vis.nc -o results/vis.nc", "is an input"),
        ("forward results/vis.nc -o a.shc --lmax 120", "Use one of 1° or finer"),
        ("score results/model.shc --lmax 90", "degrees 81-90 of the band 16-90 are missing"),
    ],
)
def test_bad_input_ends_plainly_and_loses_nothing(invoke, project, words, message):
    files = [*project.glob("*.*"), *project.glob("results/[a-z]*.*")]
    before = [file.read_bytes() for file in files]
    done = invoke(*words.split())
    assert (done.exit_code, done.stdout) == (1, "")
    assert message in done.stderr
    assert [file.read_bytes() for file in files] == before


def test_a_model_that_lacks_low_degrees_is_never_filled_with_zeros(invoke, data_dir):
    chaos = ("score", "results/model.shc", "--observed", data_dir / "CHAOS-8.1_static.shc")
    assert "degrees 16-20 of the band 16-80 are missing" in invoke(*chaos).stderr
    narrowed = invoke(*chaos, "--lmin", 21)
    assert narrowed.exit_code == 0
    assert "over degrees 21-30" in narrowed.stderr
