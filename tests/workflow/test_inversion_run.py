"""`crustmag invert`, from its jobs to its report."""

import json

import numpy as np
import xarray
from small_world import command

import crustmag


def test_batched_jobs_give_what_the_library_gives(project):
    settings = "--set", "invert={samples: 3, batch: 2, seed: 4}"
    done = command("invert", *settings, cwd=project)
    assert done.returncode == 0, done.stderr
    results = project / "results"
    stored = xarray.load_dataset(results / "inversion/vis.nc")
    inversion = crustmag.invert(crustmag.load_model(project / "config.yaml"), samples=3, seed=4)
    np.testing.assert_allclose(stored["vis"], inversion.vis, atol=1e-5)
    np.testing.assert_allclose(stored["vis_sd"], inversion.vis_sd, atol=1e-4)

    (test,) = json.loads((results / "inversion/summary.json").read_bytes())["tests"]
    for text in (done.stdout, (results / "report.html").read_text("utf-8")):
        words = " ".join(text.split())
        assert "predicts unseen degrees {}-133".format(test["degrees"][0]) in words
        assert f"{test['at_surface']['without_geology']:.3f}" in words
        assert "is the geology" in words and "Côte <b>" not in words
