"""The commands of docs/tutorial.md run as printed, and print what it says."""

import csv
import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```$", TUTORIAL.read_text("utf-8"), re.M | re.S)


def lines(text):
    return {" ".join(line.split()) for line in text.splitlines()}


def test_the_tutorial(tmp_path):
    environment = os.environ | {
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
        "CRUSTMAG_DATA": str(tmp_path / "no downloads"),
    }
    done = subprocess.run(
        ["sh", "-ec", "".join(blocks("sh"))],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert lines("".join(blocks("text"))) - lines(done.stdout) == set()
    assert done.stderr.count("done: rasterise") == 1

    results = tmp_path / "bangui" / "results"
    before, after = (
        json.loads((results / "iterations" / name / "iteration.json").read_bytes())
        for name in ("initial", "bangui-body")
    )
    assert after["parent"] == "initial"
    assert after["scores"]["misfit"] < before["scores"]["misfit"]
    assert after["scores"]["correlation"] > before["scores"]["correlation"] + 0.01

    with (results / "provinces.csv").open(encoding="utf-8", newline="") as file:
        (body,) = (row for row in csv.DictReader(file) if row["name"] == "Bangui body")
    suggested = (float(body[f"suggested_{name}"]) for name in ("multiplier", "uncertainty"))
    assert "{:.2f} ± {:.2f}".format(*suggested) in TUTORIAL.read_text("utf-8")
    assert float(body["area_km2"]) / 510e6 == pytest.approx(0.0006, abs=0.00005)
    for name in re.findall(r"`((?:results|comparison)/[^`]*)`", TUTORIAL.read_text("utf-8")):
        assert (results.parent / name).exists()
    assert "warning" not in done.stderr.casefold()
