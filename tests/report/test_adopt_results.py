"""crustmag adopt on the results of real runs."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from crustmag._cli.main import main
from crustmag._config.load import load_config
from crustmag._model.inputs import Inputs
from crustmag._model.scoring import score_record


@pytest.fixture
def adopt(refined, tmp_path, monkeypatch):
    for name in ("config.yaml", "rocks.csv", "edits.geojson"):
        shutil.copy(refined / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    source = ["--from", str(refined / "results")]
    return lambda *words: CliRunner().invoke(main, ["adopt", *words, *source])


def scores():
    return score_record(Inputs(load_config("config.yaml")))


def test_a_whole_fit_gives_its_scores(refined, adopt):
    done = adopt("fit")
    assert done.exit_code == 0, done.output
    found, fitted = scores(), json.loads((refined / "results/fit/score.json").read_text())
    for key in ("misfit", "correlation", "correlation_held_out", "correlation_unseen_degrees"):
        assert found[key] == pytest.approx(fitted[key], rel=1e-7)
    regions = "correlation_regions_held_out"  # The config keeps four decimals of it.
    assert found[regions] == round(fitted[regions], 4)
    assert found["tuned"] == "fitted" and not found["changed_since_tuning"]
    assert "already adopted" in adopt("fit").stderr


def test_a_suggestion_removes_the_misfit_that_it_promised(refined, adopt):
    with (refined / "results/provinces.csv").open(encoding="utf-8") as file:
        best = next(csv.DictReader(file))
    before = json.loads((refined / "results/score.json").read_text())
    done = adopt("suggestions", "--top", "1")
    assert done.exit_code == 0, done.output
    found = scores()
    assert before["misfit"] - found["misfit"] == pytest.approx(float(best["misfit_removed"]), 1e-4)
    assert found["tuned"] == "adopted"
    assert "suggested from MF7" in Path("adopted.csv").read_text(encoding="utf-8")
    name = best["name"].removeprefix("'")
    assert "already adopted" in adopt("suggestions", name.upper()).stderr
    assert "Did you mean" in adopt("suggestions", name + "x").stderr
