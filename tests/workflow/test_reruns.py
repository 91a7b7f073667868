"""A change redoes the jobs that depend on it, and no others."""

import re

import pytest
import shapely
from small_world import command, write_crust, write_polygons

from crustmag._config.load import load_config
from crustmag._workflow.requests import Requests

MODEL = {"vis", "provinces", "sweep_responses", "sweep"}
FIELD = {"forward", "score", "field", "provinces", "sweep_responses", "sweep"}


def asked(project, overrides=None):
    """The stage of each distinct request of a plain run."""
    requests = Requests(load_config(project, overrides), project / "unused", name_the_fit=False)
    jobs = (requests.jobs[name] for name in requests.goals["all"])
    return {repr(job): job["stage"] for job in jobs}


def changed(before, after):
    presentation = {"provenance", "report", "figures", "score_published"}
    return {stage for request, stage in after.items() if request not in before} - presentation


def jobs_done(done):
    assert done.returncode == 0, done.stderr
    return set(re.findall(r"^done: (\w+)", done.stderr, re.MULTILINE))


@pytest.mark.parametrize(
    ("overrides", "stages"),
    [
        ({"factors.arc": 0.3}, {"vis", "provinces"}),
        ({"lower_crust.archean": 1.0}, MODEL),
        ({"sweep.factors": [0.1, 0.2]}, {"sweep"}),
        ({"epoch": 2010}, FIELD),
        ({"scoring.altitude_km": 300}, FIELD - {"forward"}),
        ({"grid.method": "centre"}, MODEL | {"rasterise"}),
        ({"grid.resolution": 1}, MODEL | {"rasterise", "regrid_thickness"}),
        ({"fit.seed": 1, "ensemble.members": 5}, set()),
    ],
)
def test_a_key_changes_only_the_requests_that_read_it(project, overrides, stages):
    assert changed(asked(project), asked(project, overrides)) == stages


def test_a_file_changes_only_the_requests_that_read_it(project):
    edits = {"edits": project / "edits.geojson"}
    write_polygons(edits["edits"], ({"name": "A", "vis": 1}, shapely.box(0, 0, 5, 5)))
    before = asked(project, edits)
    write_polygons(edits["edits"], ({"name": "A", "vis": 1}, shapely.box(0, 0, 5, 6)))
    assert changed(before, before := asked(project, edits)) == MODEL | {"paint_edits"}
    write_crust(project / "crust.nc", 11)
    assert changed(before, before := asked(project, edits)) == MODEL | {"regrid_thickness"}
    (project / "provinces.csv").touch()
    assert asked(project, edits) == before


def test_a_second_run_does_nothing(first_run):
    folder, first = first_run
    stamps = {path: path.stat().st_mtime_ns for path in (folder / "results").glob("*.*")}
    second = command("run", "--name", "initial", cwd=folder)
    assert jobs_done(second) == set()
    assert "Nothing to be done" in second.stderr
    assert second.stdout == first.stdout
    assert all(path.stat().st_mtime_ns == stamps[path] for path in stamps if path.is_file())


def test_a_copy_gives_the_same_bytes_and_a_table_edit_leaves_the_map_alone(first_run, project):
    original = (project / "provinces.csv").read_bytes()
    assert command("run", cwd=project).returncode == 0
    for name in ("vis.nc", "model.shc", "score.json", "sweep.csv", "provinces.csv"):
        assert (project / "results" / name).read_bytes() == (
            first_run[0] / "results" / name
        ).read_bytes()

    (project / "provinces.csv").write_bytes(original.replace(b"granite;", b""))
    done = command("run", cwd=project)
    assert jobs_done(done) == MODEL | FIELD | {"export_vis", "figures", "provenance", "report"}
    assert "last run" in done.stdout
    assert 'iteration "initial"' in done.stdout


def test_scores_over_other_degrees_are_not_passed_off_as_comparable(project):
    done = command("run", "--set", "degrees.min=21", cwd=project)
    assert "last run" not in done.stdout
    assert 'iteration "initial", on other data' in done.stdout
