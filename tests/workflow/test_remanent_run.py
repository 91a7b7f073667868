"""A run with remanence, and what can be done with its files."""

import json

import numpy as np
import pytest
import xarray
from small_world import command

import crustmag


@pytest.mark.filterwarnings("ignore:.*polygons overlap")
def test_a_run_writes_both_parts_and_a_grid_that_serves_as_remanence(project, first_run):
    before = xarray.load_dataset(first_run[0] / "results/field.nc")
    assert "remanent" not in before and not (project / "results/remanence.nc").exists()
    settings = "--set", "remanence=ocean", "--set", "scales.ocean_crust=2"
    done = command("run", *settings, "--", "vis.nc", "field.nc", "score.json", cwd=project)
    assert done.returncode == 0, done.stderr

    results = project / "results"
    field = xarray.load_dataset(results / "field.nc")
    np.testing.assert_allclose(field.induced, before.predicted, atol=1e-6)
    np.testing.assert_allclose(field.induced + field.remanent, field.predicted, atol=1e-12)
    assert field.remanent.std() > 1
    vis = (xarray.load_dataset(one / "results/vis.nc").vis for one in (project, first_run[0]))
    xarray.testing.assert_equal(*vis)

    again = crustmag.load_model(project, {"remanence": results / "remanence.nc"})
    score = json.loads((results / "score.json").read_text())
    assert again.score().correlation == pytest.approx(score["correlation"], abs=1e-9)
