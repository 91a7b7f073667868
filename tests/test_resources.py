"""The built-in data against independent facts."""

import csv
import re
import tomllib
from pathlib import Path
from statistics import fmean

import geopandas
import numpy as np
import pytest
import shapely
import xarray as xr

RESOURCES = Path(__file__).parents[1] / "resources"
PRECAMBRIAN = {"archean", "early_proterozoic", "mid_proterozoic", "late_proterozoic"}
FIXED_VALUE_CLASSES = {"phanerozoic", "arc", "oceanic", "plateau"}


def read_rows(name):
    with (RESOURCES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_shc(path):
    """The header, the epochs and the rows of degree, order and values."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return np.loadtxt(lines[:1]), np.loadtxt(lines[1:2], ndmin=1), np.loadtxt(lines[2:])


@pytest.fixture(scope="module")
def crustal_types():
    return geopandas.read_file(RESOURCES / "crustal_types.geojson")


@pytest.fixture(scope="module")
def thickness():
    return xr.load_dataset(RESOURCES / "litho1.nc")


@pytest.fixture(scope="module")
def max_susceptibility():
    return {row["rock"]: float(row["max_susceptibility_si"]) for row in read_rows("rocks.csv")}


def polygon_at(polygons, lat, lon):
    (index,) = np.flatnonzero(shapely.contains_xy(polygons.geometry.values, lon, lat))
    return polygons.iloc[index]


def test_resources_stay_under_fifteen_megabytes():
    assert sum(path.stat().st_size for path in RESOURCES.rglob("*") if path.is_file()) < 15e6


def test_the_licence_expression_names_the_terms_of_every_file():
    data, tables = (RESOURCES / "README.md").read_text(encoding="utf-8").split("## Tables")
    terms = dict(re.findall(r"(?m)^\| `(\S+)` .* \| (\S+) \|$", data))
    terms |= dict.fromkeys(re.findall(r"`(\w+\.(?:[ct]sv|bib))`", tables), "MIT")
    shipped = {path.name for path in RESOURCES.iterdir() if path.is_file()}
    assert shipped - {"README.md"} <= terms.keys()
    project = tomllib.loads((RESOURCES.parent / "pyproject.toml").read_text())["project"]
    assert set(project["license"].split(" AND ")) == {"MIT", *terms.values()}


@pytest.mark.parametrize(
    ("lat", "lon", "name"),
    [
        (32.5, 88.5, "Slow orogen, Tibet and Iran"),
        (-29.5, 119.5, "Early Archean, Yilgarn"),
        (50.5, -85.5, "Late Archean, Superior"),
        (64.5, -18.5, "Oceanic plateau, Iceland"),
        (-35.5, -130.5, "Normal oceanic, World Ocean"),
    ],
)
def test_known_places_have_their_crustal_type(crustal_types, lat, lon, name):
    polygon = polygon_at(crustal_types, lat, lon)
    assert (polygon["name"], polygon["type"]) == (name, name.split(",")[0])


def test_crustal_types_tile_the_globe(crustal_types):
    shapes = crustal_types.geometry.values
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes).sum() == 360 * 180
    assert shapely.union_all(shapes).equals(shapely.box(-180, -90, 180, 90))


def test_no_edge_can_be_read_as_crossing_the_antimeridian(crustal_types):
    rings = shapely.get_rings(shapely.get_parts(crustal_types.geometry.values))
    assert max(np.abs(np.diff(ring.xy[0])).max() for ring in rings) <= 90


def test_an_area_across_the_antimeridian_is_one_feature(crustal_types):
    for lat in np.arange(-89.5, 90):
        west, east = (polygon_at(crustal_types, lat, lon) for lon in (179.5, -179.5))
        assert (west["type"] == east["type"]) == (west["name"] == east["name"])


def test_polygon_names_are_unique_and_fit_in_a_config_key(crustal_types):
    assert crustal_types["name"].str.casefold().is_unique
    assert not [name for name in crustal_types["name"] if re.search("[.;=]", name)]


def test_each_crustal_type_has_one_row(crustal_types):
    labelled = [row["if_type"] for row in read_rows("crustal_types.csv")]
    assert len(labelled) == 36
    assert sorted(labelled) == sorted(set(crustal_types["type"]))


def test_thickness_is_a_complete_cell_centred_grid_in_km(thickness):
    np.testing.assert_array_equal(thickness.lat, np.linspace(-89.75, 89.75, 360))
    np.testing.assert_array_equal(thickness.lon, np.linspace(-179.75, 179.75, 720))
    for layer in ("upper", "middle", "lower"):
        assert thickness[layer].units == "km"
        assert ((thickness[layer] > 0) & (thickness[layer] < 40)).all()


@pytest.mark.parametrize(
    ("lat", "lon", "least_km", "most_km"),
    [
        pytest.param(32, 88, 60, 85, id="Tibet"),
        pytest.param(-20, -67, 50, 75, id="Altiplano"),
        pytest.param(63, 27, 42, 62, id="Finland"),
        pytest.param(-29, 119, 30, 45, id="Yilgarn"),
        # LITHO1.0's own nodes give 10 to 12 km here, more than the usual 7 km of ocean floor.
        pytest.param(-35, -130, 4, 13, id="South Pacific"),
    ],
)
def test_crust_is_as_thick_as_seismology_finds(thickness, lat, lon, least_km, most_km):
    column = thickness.sel(lat=lat, lon=lon, method="nearest")
    assert least_km < column.upper + column.middle + column.lower < most_km


def test_mf7_equals_the_published_file(data_dir):
    for built_in, published in zip(
        read_shc(RESOURCES / "mf7.shc"), read_shc(data_dir / "MF7.shc"), strict=True
    ):
        np.testing.assert_array_equal(built_in, published)


def test_mf7_has_every_coefficient_of_its_degrees():
    _, _, rows = read_shc(RESOURCES / "mf7.shc")
    expected = [(n, m) for n in range(16, 134) for m in range(-n, n + 1)]
    assert sorted(map(tuple, rows[:, :2])) == expected


def test_igrf_has_the_definitive_dipole_of_2005():
    _, epochs, rows = read_shc(RESOURCES / "igrf14.shc")
    assert rows[:3, 2:][:, epochs == 2005].ravel().tolist() == [-29554.63, -1669.05, 5077.99]


def test_coastlines_pass_known_capes_and_avoid_the_interior():
    coast = geopandas.read_file(RESOURCES / "coastlines.geojson").union_all()
    agulhas, comorin, central_sahara = shapely.points([(20.0, -34.8), (77.5, 8.1), (10, 22)])
    assert coast.distance(agulhas) < 0.5
    assert coast.distance(comorin) < 0.5
    assert coast.distance(central_sahara) > 8


@pytest.mark.parametrize("table", ["crustal_types.csv", "hasterok_provinces.csv"])
def test_province_rows_are_complete(table, max_susceptibility):
    for row in read_rows(table):
        assert row["class"] in PRECAMBRIAN | FIXED_VALUE_CLASSES, row
        assert bool(row["rocks"]) == (row["class"] in PRECAMBRIAN), row
        assert bool(row["basement_rocks"]) == bool(row["basement"]), row
        if row["basement"]:
            assert row["class"] == "phanerozoic" and row["basement"] in PRECAMBRIAN, row
        rocks = f"{row['rocks']};{row['basement_rocks']}".strip(";")
        assert not rocks or set(rocks.split(";")) <= set(max_susceptibility), row
        assert row["basis"].startswith("model-labelled"), row


def test_gabon_has_the_twelve_values_of_hemant_2003(max_susceptibility):
    (gabon,) = (r for r in read_rows("hasterok_provinces.csv") if r["name"] == "Gabon Craton")
    values = [max_susceptibility[rock] for rock in gabon["rocks"].split(";")]
    assert values == [
        0.062,
        0.025,
        0.05,
        0.18,
        0.038,
        0.0044,
        0.25,
        0.025,
        0.062,
        0.12,
        0.25,
        0.025,
    ]
    assert fmean(values) == pytest.approx(0.09095)
