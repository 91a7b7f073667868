import numpy as np
import pytest
from survey.fields import MU_0, error, grid, prisms

from crustmag._base.errors import InputError, InputWarning
from crustmag.survey import Stratum, fault_profile, terrain_effect

pytest.importorskip("harmonica")

FIELD = {"intensity_nt": 51_715, "inclination_deg": 63, "declination_deg": 11}
X, Y = 50.0 * np.arange(-30, 31), 60.0 * np.arange(-24, 25)


def hill(x, y):
    return 1500 + 200 * np.exp(-((x - 100) ** 2 + y**2) / 350**2)


def effect(elevation, **options):
    return terrain_effect(elevation, susceptibility_si=1e-3, **FIELD, **options)


@pytest.mark.parametrize("sensor", [{"clearance_m": 100}, {"altitude_m": 1800}])
def test_a_hill_matches_the_sum_of_all_its_prisms(sensor):
    x, y = np.meshgrid(X, Y)
    sides = [x - 25, x + 25, y - 30, y + 30, np.full(x.shape, 1500), hill(x, y)]
    boxes = np.reshape(sides, (6, -1)).T
    x, y = x[::4, ::4], y[::4, ::4]
    z = sensor.get("altitude_m") or hill(x, y) + 100
    expected = prisms(x, y, z, boxes, 1e-3 * 51_715e-9 / MU_0, 63, 11)
    assert error(effect(grid(hill, X, Y), **sensor)[::4, ::4], expected) < 0.005


def test_a_plateau_has_no_anomaly():
    assert abs(effect(grid(hill, X, Y) * 0 + 1500, clearance_m=100)).max() < 1e-4


def test_a_scarp_matches_the_fault_profile():
    x = X[:-1] + 25
    found = effect(grid(lambda x, y: 27.0 * (x > 0), x, 4 * Y), altitude_m=127)
    expected = fault_profile([Stratum("right", 0, 27, 1e-3)], x, height_m=100, **FIELD)
    assert error(found.sel(y=0)[20:40], expected.anomaly[20:40]) < 0.06  # the scarp is finite


def test_a_finer_elevation_grid_is_averaged_onto_the_survey():
    survey = grid(hill, X, Y).where(lambda g: g.x > -1000)
    fine = grid(hill, np.arange(-1600, 1600, 15.0), np.arange(-1600, 1600, 15.0))
    found = effect(fine, altitude_m=1800, like=survey)
    np.testing.assert_array_equal(found.isnull(), survey.isnull())
    assert error(found, effect(grid(hill, X, Y), altitude_m=1800)) < 0.01


def test_elevation_without_a_system_takes_the_survey_s():
    in_feet = grid(hill, X, Y).assign_coords(x=6.5e6 + X / 0.3048, y=1.8e6 + Y / 0.3048)
    found = effect(in_feet, altitude_m=1800, like=in_feet.assign_attrs(crs="EPSG:2229"))
    assert error(found, effect(grid(hill, X, Y), altitude_m=1800)) < 0.01


def test_partial_cover_warns():
    with pytest.warns(InputWarning, match=r"has no elevation under 3[0-9]%"):
        effect(grid(hill, X[20:], Y), clearance_m=100, like=grid(hill, X, Y))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"altitude_m": 1600}, "not above the ground"),
        ({}, "Give either"),
        ({"altitude_m": 1800, "clearance_m": 100}, "Give either"),
        ({"clearance_m": 100, "like": grid(hill, X + 1e5, Y)}, "does not overlap"),
    ],
)
def test_bad_input(options, complaint):
    with pytest.raises(InputError, match=complaint):
        effect(grid(hill, X, Y), **options)
