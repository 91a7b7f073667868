"""Derived maps against fields computed directly. Errors are fractions of the peak."""

import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Proj, Transformer
from pytest import approx
from survey.fields import UTM, dipole, error, grid, prisms

from crustmag._base.errors import InputError, InputWarning
from crustmag.survey import derive_maps

harmonica = pytest.importorskip("harmonica")

X, Y = np.arange(-8000, 8001, 100.0), np.arange(-9000, 9001, 120.0)
EAST, NORTH = np.meshgrid(X, Y)
BOX = [-1500, 1500, -2000, 2000, -1400, -400]
HEIGHT = 500.0
SOURCES = {
    "dipole": lambda x, y, z, *angles: dipole(x - 300, y + 200, z + 800, 1e9, *angles),
    "prism": lambda x, y, z, *angles: prisms(x, y, z, BOX, 2.0, *angles),
}


def maps(anomaly, inclination=55, declination=10, **options):
    return derive_maps(
        anomaly,
        height_m=HEIGHT,
        inclination_deg=inclination,
        declination_deg=declination,
        **options,
    )


def observed(source="dipole", angles=(55, 10)):
    return grid(lambda x, y: SOURCES[source](x, y, 0, *angles), X, Y)


def derivatives(field):
    """Along x, y and z, by central differences over a metre."""
    return np.array([field(*step) - field(*-step) for step in np.eye(3) / 2])


@pytest.fixture(scope="module", params=[(s, a) for s in SOURCES for a in [(55, 10), (-35, -25)]])
def case(request):
    """The derived grids, and the direct field at an offset from the nodes."""
    source, angles = request.param

    def direct(dx=0, dy=0, dz=0, angles=angles):
        return SOURCES[source](EAST + dx, NORTH + dy, dz, *angles)

    return maps(observed(source, angles), *angles).grids, direct


def test_regional_and_residual(case):
    grids, direct = case
    assert error(grids.regional, direct(dz=HEIGHT)) < 0.003
    assert error(grids.regional + grids.residual, direct()) < 1e-12


def test_analytic_signals(case):
    grids, direct = case
    total = derivatives(direct)
    regional = derivatives(lambda dx, dy, dz: direct(dx, dy, dz + HEIGHT))
    assert error(grids.analytic_signal, np.linalg.norm(total, axis=0)) < 0.01
    assert error(grids.residual_analytic_signal, np.linalg.norm(total - regional, axis=0)) < 0.01


def test_reduction_to_the_pole_and_its_gradient(case):
    grids, direct = case
    assert error(grids.reduced_to_pole, direct(angles=(90, 0))) < 0.005
    slopes = derivatives(lambda *step: direct(*step, angles=(90, 0)))
    assert error(grids.gradient, np.hypot(*slopes[:2])) < 0.01


def test_pseudogravity_is_the_gravity_of_100_kg_for_each_ampere_square_metre():
    def gravity(dx=0, dy=0, dz=0):
        points = EAST + dx, NORTH + dy, np.full(EAST.shape, float(dz))
        return harmonica.prism_gravity(points, BOX, 200.0, field="g_z", parallel=False)

    grids = maps(observed("prism")).grids
    difference = grids.pseudogravity - gravity()
    assert abs(difference - difference.mean()).max() < 0.01 * gravity().max()
    assert error(grids.pseudogravity_gradient, np.hypot(*derivatives(gravity)[:2])) < 0.005


def test_smoothing_raises_the_gradients_alone():
    plain, smooth = maps(observed()).grids, maps(observed(), smooth_m=300).grids
    slopes = derivatives(lambda x, y, z: SOURCES["dipole"](EAST + x, NORTH + y, z + 300, 90, 0))
    assert error(smooth.gradient, np.hypot(*slopes[:2])) < 0.01
    for name in ("regional", "residual", "reduced_to_pole", "pseudogravity"):
        xr.testing.assert_identical(smooth[name], plain[name])


def test_detrending_removes_the_least_squares_plane_of_the_window():
    anomaly = observed("prism", (90, 0))
    grids = maps(anomaly, 90, 0, window_m=1200).grids
    row, column = 75, 93
    window = np.s_[row - 5 : row + 6, column - 6 : column + 7]
    design = np.column_stack([EAST[window].ravel(), NORTH[window].ravel(), np.ones(11 * 13)])
    plane = np.linalg.lstsq(design, anomaly.values[window].ravel())[0]
    slopes = derivatives(lambda x, y, z: SOURCES["prism"](X[column] + x, Y[row] + y, z, 90, 0))
    expected = np.hypot(*(slopes[:2].ravel() - plane[:2]))
    assert grids.detrended_gradient[row, column] == approx(expected, rel=0.01)


@settings(max_examples=5)
@given(st.floats(-6e4, 6e4), st.floats(-0.2, 0.2), st.floats(-0.2, 0.2))
def test_a_plane_goes_to_the_regional_alone(level, east, north):
    plane = level + east * EAST + north * NORTH
    plain, tilted = maps(observed()).grids, maps(observed() + plane).grids
    assert error(tilted.residual, plain.residual) < 1e-6
    assert error(tilted.detrended_gradient, plain.detrended_gradient) < 1e-6


def test_a_source_at_one_edge_does_not_wrap_to_the_other():
    regional = maps(grid(lambda x, y: dipole(x - 7000, y, 800, 1e9, 55, 10), X, Y)).grids.regional
    expected = dipole(EAST - 7000, NORTH, 800 + HEIGHT, 1e9, 55, 10)
    assert abs(regional - expected)[:, :40].max() < 0.005 * expected.max()


def test_gaps_stay_gaps_and_hardly_disturb_the_rest():
    gaps = (np.hypot(EAST - 3000, NORTH - 2500) < 600) | (EAST + NORTH < -9000)
    grids = maps(observed("prism").where(~gaps)).grids
    for derived in grids.values():
        np.testing.assert_array_equal(derived.isnull(), gaps)
    assert error(grids.regional, SOURCES["prism"](EAST, NORTH, HEIGHT, 55, 10)) < 0.01


def test_the_order_of_the_axes_does_not_matter():
    turned = observed().isel(y=slice(None, None, -1)).T
    xr.testing.assert_allclose(maps(turned).grids, maps(observed()).grids)


@pytest.mark.parametrize(("lon0", "lat0"), [(-115, 30), (180, -62)])
def test_a_geographic_grid_is_projected_and_returns_on_its_own_nodes(lon0, lat0):
    lon, lat = lon0 + np.linspace(-0.12, 0.12, 161), lat0 + np.linspace(-0.08, 0.08, 141)
    x, y = Proj(proj="aeqd", lon_0=lon0, lat_0=lat0, datum="WGS84")(*np.meshgrid(lon, lat))
    field = SOURCES["dipole"]
    derived = maps(xr.DataArray(field(x, y, 0, 55, 10), {"lat": lat, "lon": lon}))
    np.testing.assert_array_equal(derived.grids.lon, lon)
    assert error(derived.grids.regional, field(x, y, HEIGHT, 55, 10)) < 0.005
    assert error(derived.grids.reduced_to_pole, field(x, y, 0, 90, 0)) < 0.01
    assert derived.ridges.crs.is_geographic
    assert derived.ridges.union_all().within(shapely.box(lon[0], lat[0], lon[-1], lat[-1]))


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [("EPSG:3413", 0, 70), ("EPSG:3857", 20, 50), ("EPSG:2229", -118, 34)],
    ids=["grid north is 45° off", "Mercator", "feet"],
)
def test_projections_that_turn_or_stretch(crs, lon, lat):
    local = Proj(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84").crs
    to_local = Transformer.from_crs(crs, local, always_xy=True).transform
    x0, y0 = to_local(0, 0, direction="INVERSE")
    scale = 1 / np.hypot(*to_local(x0 + 1, y0))

    def field(height, *angles):
        def at(x, y):
            return SOURCES["dipole"](*to_local(x, y), height, *angles)

        return grid(at, x0 + scale * X, y0 + scale * Y, crs=crs)

    grids = maps(field(0, 55, 10)).grids
    assert error(grids.regional, field(HEIGHT, 55, 10)) < 0.005
    assert error(grids.reduced_to_pole, field(0, 90, 0)) < 0.01


@pytest.mark.parametrize("inclination", [0, -12])
def test_low_inclination_warns_and_stays_bounded(inclination):
    with pytest.warns(InputWarning, match="unstable at an inclination as low as"):
        grids = maps(observed(angles=(inclination, 0)), inclination, 0).grids
    at_pole = observed(angles=(90, 0))
    assert 0.5 * at_pole.max() < grids.reduced_to_pole.max() < 1.05 * at_pole.max()
    assert all(np.isfinite(derived).all() for derived in grids.values())


@pytest.mark.parametrize("gradient", ["gradient", "detrended_gradient", "pseudogravity_gradient"])
def test_the_strongest_ridges_follow_a_block_s_edge(gradient):
    box = [497_000, 503_000, 3_296_000, 3_304_000, -3000, -250]
    anomaly = grid(lambda x, y: prisms(x, y, 0, box, 1, 55, 10), X + 5e5, Y + 3.3e6, crs=UTM)
    ridges = maps(anomaly, ridges_of=gradient).ridges
    strong = ridges[ridges.gradient > 0.5 * ridges.gradient.max()].union_all()
    edge = shapely.box(box[0], box[2], box[1], box[3]).boundary
    assert edge.intersection(strong.buffer(100)).length > 0.8 * edge.length
    assert strong.within(edge.buffer(400))
    assert ridges.crs == UTM


def test_a_flat_field_has_no_ridges():
    assert maps(observed() * 0 + 37.3).ridges.empty


def test_a_uniform_slope_has_no_ridges():
    assert maps(observed() * 0 + 0.013 * EAST + 0.007 * NORTH).ridges.empty


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda g: g[:5], "at least 8 along each axis"),
        (lambda g: g.drop_isel(x=40), "not evenly spaced"),
        (lambda g: g * np.nan, "only gaps"),
        (lambda g: g[0], "needs two dimensions"),
        (lambda g: g.assign_attrs(crs="EPSG:4326"), "off the Earth"),
        (lambda g: g.assign_coords(x=X / 200, y=Y / 200).rename(x="lon", y="lat"), "spans more"),
    ],
)
def test_bad_grids(change, complaint):
    with pytest.raises(InputError, match=complaint):
        maps(change(observed()))
