from itertools import product

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from survey.fields import MU_0, UTM, error, grid, prisms

from crustmag._base.errors import InputError, InputWarning
from crustmag.survey import Layer, compare_vis, edits_layer, invert

pytest.importorskip("harmonica")

FIELD = {"intensity_nt": 45_000, "inclination_deg": 55, "declination_deg": 10}
A_PER_M = 45_000e-9 / MU_0  # for a susceptibility of 1
X, Y = 500e3 + 2000.0 * np.arange(-30, 31), 3300e3 + 2000.0 * np.arange(-36, 37)
BODY = [488e3, 512e3, 3280e3, 3320e3, -8000, -2000]
BODY_VIS = 2 / A_PER_M * 6
LAYERS = [Layer(0, 2000, 0, 100), Layer(2000, 5000, 1), Layer(5000, 8000, 1)]
PRIOR_VIS = 1 / A_PER_M * 6


def anomaly(altitude=4000):
    return grid(lambda x, y: prisms(x, y, altitude, BODY, 2, 55, 10), X, Y, crs=UTM)


def solve(data, **options):
    return invert(data, **{"altitude_m": 4000, "cell_m": 8000, "layers": LAYERS} | FIELD | options)


def inside(model):
    return (abs(model.y - 3300e3) < 20e3) & (abs(model.x - 500e3) < 12e3)


def contrast(model):
    vis = model.vis.where(model.surveyed)
    return float(vis.where(inside(model)).mean() - vis.where(~inside(model)).mean())


@pytest.fixture(scope="module")
def solved():
    data = anomaly()[2:-2]  # so that cell edges fall on the body's
    return solve(data + np.random.default_rng(0).normal(size=data.shape))


def test_a_body_is_recovered(solved):
    model = solved.model
    assert solved.fit.rms_misfit_nt == approx(1, abs=0.1)
    assert contrast(model) == approx(BODY_VIS, rel=0.05)
    assert xr.corr(model.vis.where(model.surveyed), inside(model)) > 0.99
    assert abs(model.magnetisation[0]).max() < 0.15  # held by its weight


def off_the_cells(altitude):
    """A body whose sides cut through cells: its recovered and true contrast in VIS."""
    box = [483e3, 519e3, 3274e3, 3323e3, -8000, -2000]
    data = grid(lambda x, y: prisms(x, y, altitude, box, 2, 55, 10), X, Y)
    noise = np.random.default_rng(0).normal(size=data.shape)
    model = solve(data + noise, altitude_m=altitude).model
    across, along = (
        (np.minimum(axis + 4000, high) - np.maximum(axis - 4000, low)).clip(0) / 8000
        for axis, low, high in ((model.x, *box[:2]), (model.y, *box[2:4]))
    )
    found, true = (vis.where(model.surveyed) for vis in (model.vis, BODY_VIS * along * across))
    return found - found.mean(), true - true.mean()


@pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")
def test_a_body_that_the_cells_do_not_fit_is_recovered_from_high_enough():
    found, true = off_the_cells(12_000)
    assert xr.corr(found, true) > 0.98
    assert (found - true).std() < 0.06 * BODY_VIS


def test_from_too_low_it_comes_out_striped_with_a_warning():
    with pytest.warns(InputWarning, match=r"false stripes\. Continue them up by another 9000 m"):
        off_the_cells(3000)


def test_magnetisation_becomes_susceptibility_and_vis(solved):
    model = solved.model
    np.testing.assert_allclose(model.susceptibility, model.magnetisation / A_PER_M)
    np.testing.assert_allclose(model.vis, np.tensordot([2, 3, 3], model.susceptibility, 1))
    np.testing.assert_allclose(model.prior_vis, PRIOR_VIS)


def test_the_prior_fixes_the_level_and_the_survey_the_contrasts():
    higher = [
        Layer(each.top_m, each.bottom_m, each.prior_a_per_m + 1, each.weight) for each in LAYERS
    ]
    data = anomaly()[2:-2]
    shift = solve(data + 250, layers=higher).model.vis - solve(data).model.vis
    np.testing.assert_allclose(shift, 8 / A_PER_M, rtol=1e-3)


def test_continued_data_with_gaps_give_the_same_body():
    data = anomaly(500)[2:-2].where(lambda g: (g.x < 540e3) | (g.y < 3340e3))
    result = solve(data, altitude_m=500, continue_up_m=3500)
    assert contrast(result.model) == approx(BODY_VIS, rel=0.1)
    assert not result.model.surveyed.sel(x=552e3, y=3356e3, method="nearest")
    assert result.fit.altitude_m == 4000


def test_solution_matches_dense_least_squares_over_topography():
    """Every prism's field is computed on its own, and the stated objective is solved directly."""
    x, y = 1000.0 * np.arange(11), 1000.0 * np.arange(13)
    rng = np.random.default_rng(1)
    data = grid(lambda x, y: 30 * np.sin(x / 3000) * np.cos(y / 2000), x, y)
    data = data.where(rng.random(data.shape) > 0.1)
    ground = grid(lambda x, y: 800 * np.sin(x / 2500 + y / 4000), 2 * x - 5000, 2 * y - 6000)
    layers = [Layer(-1000, 0, 0, 4), Layer(0, 500, 0, 1), Layer(500, 3000, 0, 0.5)]
    options = {"noise_nt": 2, "smoothing": 3, "margin": 1, "every": 1, "cell_m": (2500, 3000)}
    result = solve(data, altitude_m=2000, layers=layers, elevation_m=ground, **options)

    model, known = result.model, data.notnull().values
    thickness = model.thickness.values
    assert 0 < (thickness[1] == 0).sum() < (thickness[0] == 0).sum() < thickness[0].size
    cells = {cell: n for n, cell in enumerate(map(tuple, np.argwhere(thickness > 0)))}
    east, north = (axis[known] for axis in np.meshgrid(x, y))
    columns = []
    for k, j, i in cells:
        cx, cy, bottom = model.x.values[i], model.y.values[j], -layers[k].bottom_m
        box = [cx - 1250, cx + 1250, cy - 1500, cy + 1500, bottom, bottom + thickness[k, j, i]]
        columns.append(prisms(east, north, 2000, box, 1, 55, 10))
    forward = np.column_stack([*columns, np.ones(east.size)])
    unit = np.eye(len(cells) + 1)
    penalties = [np.sqrt(layers[cell[0]].weight) * unit[n] for cell, n in cells.items()]
    for cell, step in product(cells, np.eye(3, dtype=int)):
        if (neighbour := tuple(cell + step)) in cells:
            penalties.append(np.sqrt(3) * (unit[cells[neighbour]] - unit[cells[cell]]))
    target = np.concatenate([data.values[known] / 2, np.zeros(len(penalties))])
    expected = np.linalg.lstsq(np.vstack([forward / 2, penalties]), target)[0]

    assert error(model.magnetisation.values[thickness > 0], expected[:-1]) < 1e-3
    assert error(result.fit.predicted.values[known], forward @ expected) < 1e-4
    assert np.isnan(model.magnetisation.values[thickness == 0]).all()


def test_a_mountain_of_the_prior_needs_no_departure_from_it():
    def ground(x, y):
        return 1500.0 * ((abs(x - 500e3) < 12e3) & (abs(y - 3300e3) < 20e3))

    mountain = [*BODY[:4], 0, 1500]
    data = grid(lambda x, y: prisms(x, y, 4000, mountain, 2, 55, 10), X, Y[2:-2], crs=UTM)
    layers = [Layer(-2000, 0, 2), Layer(0, 5000, 2)]
    model = solve(data, layers=layers, elevation_m=grid(ground, X + 1000, Y + 1000)).model
    assert abs(model.magnetisation - 2).max() < 0.01
    np.testing.assert_allclose(model.vis, 2 / A_PER_M * (5 + 1.5 * inside(model)), rtol=0.005)


def world(function):
    lat, lon = np.arange(-89.75, 90, 0.5), np.arange(-179.75, 180, 0.5)
    return xr.DataArray(function(*np.meshgrid(lon, lat)), {"lat": lat, "lon": lon})


def test_the_global_model_is_sampled_under_the_survey(solved):
    table = compare_vis(solved.model, world(lambda lon, lat: np.where(lon < -117, 0.5, 1.5)))
    assert np.nanmax(table.global_vis.sel(x=slice(0, 499e3))) == 0.5  # 117°W is x = 500 km
    assert np.nanmin(table.global_vis.sel(x=slice(501e3, None))) == 1.5
    assert table.levelled_vis.mean() == approx(float(table.global_vis.mean()))
    assert (table.levelled_vis - table.vis).std() < 1e-12


@pytest.mark.parametrize("block_m", [None, 8000, 1e6])
def test_the_edits_keep_the_integral_of_the_vis(solved, block_m):
    table = compare_vis(solved.model)
    edits = edits_layer(table, block_m=block_m)
    assert (edits.vis * edits.area).sum() == approx(float(table.vis.sum()) * 8000**2)
    assert edits.union_all().area == approx(edits.area.sum())
    assert edits.name.is_unique


def test_negative_vis_is_exported_as_zero_with_a_warning(solved):
    table = compare_vis(solved.model)
    with pytest.warns(InputWarning, match="negative VIS"):
        edits = edits_layer(table.assign(vis=table.vis - 0.25))
    assert edits.vis.min() == 0 < edits.vis.max()


def test_cells_too_wide_for_the_altitude_warn():
    with pytest.warns(InputWarning, match="Continue them up"):
        solve(anomaly(500), altitude_m=500)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"cell_m": 10}, "the cell size"),
        ({"cell_m": 1e6}, "the cell size"),
        ({"altitude_m": -5}, "not above the top of the model"),
        ({"layers": [Layer(0, 1000), Layer(2000, 3000)]}, "Layer 2 starts at 2000"),
        ({"layers": [Layer(-3000, -1000)]}, "Every layer lies above the ground"),
        ({"layers": []}, "number of layers"),
        ({"noise_nt": 0}, "The noise"),
        ({"every": 0}, "The step between"),
        ({"intensity_nt": 45}, "Give it in nT"),
    ],
)
def test_bad_input(options, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(anomaly(), **options)
