"""The field at scattered points, against two independent libraries."""

from datetime import datetime

import numpy as np
import ppigrf
import pytest
from chaosmagpy.model_utils import synth_values
from hypothesis import given
from hypothesis import strategies as st

from crustmag._base.bundle import RESOURCES
from crustmag._field.coefficients import Coefficients
from crustmag._field.points import Positions, field_at, total_field_anomaly
from crustmag._io.gauss.read import read_coefficients

pytestmark = pytest.mark.filterwarnings("ignore:Input coordinates include the poles")


@pytest.fixture(scope="module")
def mf7():
    return read_coefficients(RESOURCES / "mf7.shc").band(16, 133)


def scattered(count, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(-360, 360, count), np.degrees(np.arcsin(random.uniform(-1, 1, count)))


def by_chaosmagpy(model, lon, lat, radius):
    padded = np.r_[np.zeros(model.lmin**2 - 1), model.values]
    up, south, east = synth_values(padded, radius, 90 - lat, lon)
    return np.array([-south, east, -up])


def test_components_agree_with_chaosmagpy_from_the_ground_to_800_km(mf7):
    lon, lat = scattered(300)
    lat[:4], radius = [90, -90, 90, -90], np.random.default_rng(1).uniform(6356, 7180, 300)
    radius[:2] = 6356.752
    ours = field_at(mf7, Positions.geocentric(lon, lat, radius))
    assert np.abs(ours - by_chaosmagpy(mf7, lon, lat, radius)).max() < 1e-5


def test_the_field_keeps_its_relative_accuracy_far_from_the_earth(mf7):
    lon, lat = scattered(40)
    radius = np.geomspace(6400, 100_000, 40)
    exact = by_chaosmagpy(mf7, lon, lat, radius)
    error = field_at(mf7, Positions.geocentric(lon, lat, radius)) - exact
    assert (np.linalg.norm(error, axis=0) < 1e-6 * np.linalg.norm(exact, axis=0)).all()


def test_geodetic_components_agree_with_ppigrf():
    lon, lat = scattered(300)
    altitude = np.random.default_rng(1).uniform(-5, 800, 300)
    main = read_coefficients(RESOURCES / "igrf14.shc", epoch=2005.0)
    east, north, up = np.squeeze(ppigrf.igrf(lon, lat, altitude, datetime(2005, 1, 1)))
    ours = field_at(main, Positions.geodetic(lon, lat, altitude))
    assert np.abs(ours - [north, east, -up]).max() < 1e-3


@pytest.mark.parametrize("pole", [90.0, -90.0])
def test_a_pole_has_the_limit_along_its_meridian(mf7, pole):
    lon = np.array([0.0, 77.0, -180.0, 360.0])
    at, near = (Positions.geodetic(lon, np.full(4, lat), 0) for lat in (pole, pole * (1 - 1e-9)))
    assert field_at(mf7, at) == pytest.approx(field_at(mf7, near), abs=1e-4)
    assert at.radius_km == pytest.approx(6356.752314)


@given(st.integers(1, 20), st.integers(0, 20), st.floats(0, 5000), st.integers(0, 99))
def test_any_band_and_spread_of_radii(lmin, more, spread, seed):
    random, lmax = np.random.default_rng(seed), lmin + more
    model = Coefficients(random.normal(size=(lmax + 1) ** 2 - lmin**2), lmin, lmax)
    (lon, lat), radius = scattered(6, seed), 6350 + spread * random.random(6)
    ours = field_at(model, Positions.geocentric(lon, lat, radius))
    assert ours == pytest.approx(by_chaosmagpy(model, lon, lat, radius), abs=1e-5)


def test_a_model_of_zeros_has_no_field():
    where = Positions.geodetic(*scattered(3), 4.0)
    assert not field_at(Coefficients(np.zeros(12), 2, 3), where).any()


def test_the_total_field_anomaly_is_no_mere_projection():
    main, across = np.array([[0.0], [0.0], [4000.0]]), np.array([[3000.0], [0.0], [0.0]])
    assert total_field_anomaly(across, main) == pytest.approx(1000)
