"""The errors of suggestions and proposals, in worlds whose truth the studies are not told."""

import itertools

import numpy as np
import pytest
import shapely
from small_world import small_config

import crustmag
from crustmag._field.coefficients import Coefficients, degrees_and_orders
from crustmag._field.harmonics import vertical_field
from crustmag._geology.rasterise import rasterise
from crustmag._model.convert import to_pyshtools
from crustmag._model.model import inputs_of
from crustmag._present.results.propose import record
from crustmag._present.text.proposals import against_chance
from crustmag._studies.unmapped.errors import coarse_process

pytestmark = pytest.mark.filterwarnings("ignore::crustmag.InputWarning")

CORNERS = list(itertools.product(range(-180, 180, 30), range(-60, 60, 20)))
NAMES = [f"Block {number}" for number in range(len(CORNERS))]


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    land = [
        ({"name": name, "vis": 1.2}, shapely.box(west, south, west + 26, south + 18))
        for name, (west, south) in zip(NAMES, CORNERS, strict=True)
    ]
    keys = small_config(tmp_path_factory.mktemp("blocks"), *land)
    return crustmag.load_model("default", keys | {"degrees.max": 40, "propose.control": False})


def skewed_crust(model, seed):
    """A log-normal VIS of mean zero, which is stronger on land."""
    grid, degree = inputs_of(model).grid, degrees_and_orders(4, 70)[0]
    values = np.random.default_rng(seed).normal(size=len(degree)) * degree**-1.4
    noise = vertical_field(Coefficients(values, 4, 70), grid, 0)
    pattern = np.exp(0.7 * noise / noise.std())
    return 0.35 * model.vis.to_numpy() * (pattern / pattern.mean() - 1)


def observing(model, vis, file, more=0.0):
    """The model, with the field of `vis` and `more` as its data."""
    field = inputs_of(model).induction().coefficients(vis)
    to_pyshtools(Coefficients(field.values + more, 16, 40), 2005).to_file(file)
    return model.with_settings({"observed": file})


def diagnosed(blocks, true, seed, folder):
    truth = blocks.with_settings({"multipliers": dict(zip(NAMES, true, strict=True))})
    vis = truth.vis.to_numpy() + skewed_crust(blocks, seed)
    return crustmag.diagnose(observing(blocks, vis, folder / f"{seed}.sh")).table.loc[NAMES]


def test_a_multiplier_lies_within_its_error_as_often_as_stated(blocks, tmp_path):
    errors = []
    for seed in range(3):
        true = np.random.default_rng(seed).lognormal(0, 0.25, len(NAMES))
        table = diagnosed(blocks, true, seed, tmp_path)
        errors += list((table.suggested_multiplier - true) / table.suggested_uncertainty)
    assert 0.83 <= np.mean(np.abs(errors) < 1.645) <= 0.97


def test_the_province_that_is_wrong_is_suggested_and_few_others(blocks, tmp_path):
    table = diagnosed(blocks, np.where(np.array(NAMES) == "Block 10", 3.0, 1.0), 3, tmp_path)
    assert table.loc["Block 10", ["rank", "resolved"]].tolist() == [1, True]
    assert table.resolved.mean() < 0.12


def test_a_proposal_s_vis_lies_within_its_error_as_often_as_stated(blocks, tmp_path):
    errors, grid = [], inputs_of(blocks).grid
    for seed in range(3):
        hidden = skewed_crust(blocks, seed)
        model = observing(blocks, blocks.vis.to_numpy() + hidden, tmp_path / f"{seed}.sh")
        found = crustmag.propose(model, 20)
        for index, one in enumerate(found.proposals):
            cells, shares = rasterise(found.outlines, grid).cells([index])
            true = np.average(hidden.flat[cells], weights=shares * grid.areas_km2(cells))
            errors.append((one.add_vis - true) / one.uncertainty)
    assert len(errors) > 30
    assert 0.8 <= np.mean(np.abs(errors) < 1.645) <= 0.98


def test_only_a_body_that_is_there_beats_random_crust(blocks, tmp_path):
    _, noise = coarse_process(inputs_of(blocks)).draw(np.random.default_rng(99))
    truth = blocks.with_settings({})
    truth.redraw("Body", shapely.box(3, 42, 19, 54), add_vis=2)
    model = observing(blocks, truth.vis.to_numpy(), tmp_path / "data.sh", 0.02 * noise)
    found = crustmag.propose(model.with_settings({"propose.control": True}), 4)
    first, *others = found.proposals
    assert (first.lon, first.lat) == pytest.approx((11, 48), abs=2)
    assert (first.beats_chance, first.p_value) == (True, 0.05)
    assert others and all(not one.beats_chance and one.p_value > 0.05 for one in others)
    assert "in random crust too" in others[0].note
    assert against_chance(record(found)).startswith("The first beats")
