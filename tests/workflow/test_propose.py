"""`crustmag propose`, and its result as the edits of the same folder."""

import json

import pytest
from small_world import command

import crustmag


def test_proposals_are_made_reported_and_taken_as_edits(project):
    results = project / "results"
    done = command("propose", "--count", 2, cwd=project)
    assert done.returncode == 0, done.stderr
    record = json.loads((results / "proposals.json").read_bytes())
    assert len(record["proposals"]) == 2
    origins = record["provenance"], json.loads((results / "provenance.json").read_bytes())
    for origin in origins:
        origin["readings"].sort(key=lambda reading: reading["file"])
    assert origins[0] == origins[1]
    score = json.loads((results / "score.json").read_bytes())
    assert record["before"]["correlation"] == pytest.approx(score["correlation"], abs=1e-6)
    for text in (done.stdout, (results / "report.html").read_text("utf-8")):
        assert "hypotheses from the data, not mapped geology" in text
        assert f"{record['after']['correlation']:.3f}" in text
    assert (results / "figures/proposals.png").is_file()
    in_memory = crustmag.propose(crustmag.load_model(project), count=2).table
    for column in ("add_vis", "uncertainty", "lon", "lat"):
        stored = [row[column] for row in record["proposals"]]
        assert stored == pytest.approx(in_memory[column].tolist(), abs=0.011)

    layer, as_edits = (results / "proposals.gpkg").read_bytes(), "edits+=results/proposals.gpkg"
    refused = command("propose", "--set", as_edits, cwd=project)
    assert refused.returncode == 1
    assert "proposals.gpkg: is an input" in refused.stderr

    done = command("run", "--set", as_edits, "--", "score.json", cwd=project)
    assert done.returncode == 0, done.stderr
    assert "warning: proposals.gpkg" not in done.stderr.casefold()
    assert (results / "proposals.gpkg").read_bytes() == layer
    score = json.loads((results / "score.json").read_bytes())
    assert score["tuned"] == "adopted"
    for key in ("misfit", "correlation", "correlation_unseen_degrees", "provinces"):
        assert score[key] == pytest.approx(record["after"][key], abs=1e-6)
