"""Users' own grids of remanence and their own timescales."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray
from hypothesis import given
from hypothesis import strategies as st

from crustmag import InputError, InputWarning
from crustmag._base.grid import Grid
from crustmag._config.load import load_config
from crustmag._io.grids.vectors import direction_of
from crustmag._io.tables.timescale import read_timescale
from crustmag._model.remanence import read_remanence
from crustmag._sources.linear import LinearModel

pytestmark = pytest.mark.filterwarnings("error::crustmag.InputWarning")

GRID = Grid(6)
UP, SOUTH, EAST = VECTOR = np.random.default_rng(0).integers(-9000, 9000, (3, *GRID.shape)) + 0.5
AXES = {"lat": GRID.latitudes, "lon": GRID.longitudes}


def netcdf(folder, variables, units="A", **attributes):
    grids = {
        name: (("lat", "lon"), values, {"units": units} | attributes.get(name, {}))
        for name, values in variables.items()
    }
    xarray.Dataset(grids, AXES).to_netcdf(folder / "m.nc")
    return folder / "m.nc"


def geotiff(folder, bands, names=()):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(30, 0, -180, 0, -30, 90)}
    with rasterio.open(folder / "m.tif", "w", "GTiff", 12, 6, 3, dtype="float64", **place) as file:
        file.write(np.array(bands)[:, ::-1])
        for number, name in enumerate(names, start=1):
            file.set_band_description(number, name)
    return folder / "m.tif"


def read(path, scale=1.0, **options):
    config = load_config("default", {"remanence": {"path": path, **options}})
    parts = read_remanence(config, GRID)
    return LinearModel(GRID, {"scales.remanence": scale}, parts=parts).remanence()


@pytest.mark.parametrize(
    "variables",
    [
        {"m_r": UP, "m_theta": SOUTH, "m_phi": EAST},
        {"mphi": EAST, "mrad": UP, "mtheta": SOUTH},
        {"Mr": UP, "Mt": SOUTH, "Mp": EAST},
        {"magnetization_e": EAST, "magnetization_n": -SOUTH, "magnetization_u": UP},
        {"Mr_north": -SOUTH, "Mr_east": EAST, "Mr_down": -UP},
        {"westward": -EAST, "northward": -SOUTH, "upward": UP},
        {"Jn": -SOUTH, "Je": EAST, "Jd": -UP},
    ],
    ids="-".join,
)
def test_components_are_known_by_their_names(tmp_path, variables):
    np.testing.assert_allclose(read(netcdf(tmp_path, variables)), VECTOR)


def test_what_the_file_says_of_a_variable_outranks_its_letter(tmp_path):
    said = {
        "mx": {"long_name": "north-south component, positive to the north"},
        "my": {"long_name": "depth-integrated magnetisation, eastward"},
        "m_r": {"long_name": "radial component", "positive": "down"},
    }
    path = netcdf(tmp_path, {"mx": -SOUTH, "my": EAST, "m_r": -UP}, **said)
    np.testing.assert_allclose(read(path, scale=2), 2 * VECTOR)


@pytest.mark.parametrize(
    "names", ["mx my mz", "u v w", "north east vertical", "r phi lambda", "up down east", "a b c"]
)
def test_names_that_leave_the_directions_open_are_refused_until_they_are_stated(tmp_path, names):
    first, second, third = names.split()
    path = netcdf(tmp_path, {first: -SOUTH, second: EAST, third: -UP})
    with pytest.raises(InputError, match=rf"m.nc: .*which three directions.*north: {first}"):
        read(path)
    stated = {"north": first, "east": second, "down": third}
    np.testing.assert_allclose(read(path, components=stated), VECTOR)


def test_a_name_and_a_description_that_disagree_give_no_direction():
    assert direction_of("m_north", "m_north southward magnetisation") is None


@pytest.mark.parametrize(
    "components", [{"up": "a", "down": "b", "east": "c"}, {"up": "a", "north": "a", "east": "c"}]
)
def test_stated_components_must_span_space(tmp_path, components):
    with pytest.raises(InputError, match="three different grids"):
        read(netcdf(tmp_path, dict(zip("abc", VECTOR, strict=True))), components=components)


@pytest.mark.parametrize(
    ("units", "amperes"), [("kA", 1e3), ("amperes", 1), ("A/m km", 1e3), ("nT km", 1 / 1.256637)]
)
def test_units_are_converted(tmp_path, units, amperes):
    path = netcdf(
        tmp_path, dict(zip(("up", "south", "east"), VECTOR / amperes, strict=True)), units
    )
    np.testing.assert_allclose(read(path), VECTOR, rtol=1e-6)


@pytest.mark.parametrize("units", ["A/m", "nT", "A m2", "SI km"])
def test_other_quantities_are_refused(tmp_path, units):
    with pytest.raises(InputError, match="not a unit of remanence"):
        read(netcdf(tmp_path, {"up": UP, "south": SOUTH, "east": EAST}, units))


def test_bands_go_by_description_or_by_stated_number(tmp_path):
    bands = [EAST, -SOUTH, UP]
    np.testing.assert_allclose(read(geotiff(tmp_path, bands, ["East", "North", "Up"])), VECTOR)
    with pytest.raises(InputError, match="1: unclear"):
        read(path := geotiff(tmp_path, bands))
    np.testing.assert_allclose(read(path, components={"east": 1, "north": 2, "up": 3}), VECTOR)


def test_a_table_with_units_in_its_headings_and_a_further_column(tmp_path):
    lon, lat = np.meshgrid(GRID.longitudes, GRID.latitudes)
    columns = {"lat": lat, "lon": lon, "age": lat**2, "M north (kA)": -SOUTH / 1e3}
    columns |= {"M east (kA)": EAST / 1e3, "M down (A)": -UP}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    table.to_csv(tmp_path / "m.csv", index=False)
    with pytest.warns(InputWarning, match="age is not used"):
        np.testing.assert_allclose(read(tmp_path / "m.csv"), VECTOR)


def test_values_as_small_as_a_magnetisation_per_metre_are_questioned(tmp_path):
    path = geotiff(tmp_path, VECTOR / 1000, ["up", "south", "east"])
    with pytest.warns(InputWarning, match="If they are in A/m"):
        read(path)
    np.testing.assert_allclose(read(path, units="kA"), VECTOR)


def test_cells_without_data_have_no_remanence_but_half_a_vector_is_refused(tmp_path):
    up, south, east = holed = np.where(UP > 0, VECTOR, np.nan)
    path = netcdf(tmp_path, {"up": up, "south": south, "east": east})
    with pytest.warns(InputWarning, match="fill: 0"):
        read(path)
    np.testing.assert_allclose(read(path, fill=0), np.nan_to_num(holed), atol=1e-9)
    with pytest.raises(InputError, match="lack another"):
        read(netcdf(tmp_path, {"up": up, "south": SOUTH, "east": EAST}))


def test_a_regional_grid_keeps_its_moment(tmp_path):
    axes = {"lat": np.arange(2.5, 30, 5), "lon": np.arange(2.5, 15, 5)}
    one = ("lat", "lon"), np.full((6, 3), 1000.0)
    xarray.Dataset({"down": one, "north": one, "east": one}, axes).to_netcdf(tmp_path / "m.nc")
    expected = np.zeros((3, *GRID.shape))
    expected[:, 3, 6] = -500, -500, 500
    np.testing.assert_allclose(read(tmp_path / "m.nc"), expected, atol=1e-9)


def test_a_single_grid_is_no_remanence(tmp_path):
    with pytest.raises(InputError, match=r"holds only vis\. Remanence needs three"):
        read(netcdf(tmp_path, {"vis": UP}))


def timescale(folder, text):
    (folder / "gpts.csv").write_text(text)
    return read_timescale(folder / "gpts.csv")


@given(st.permutations(["0;780;N", "780;990;Reversed", "990;1070;mixed"]))
def test_a_timescale_in_any_order_and_in_its_stated_unit(tmp_path_factory, rows):
    text = "\n".join(["Top (ka);Base (ka);Polarity", *rows])
    ages, polarities = timescale(tmp_path_factory.mktemp("gpts"), text)
    assert (ages.tolist(), polarities.tolist()) == ([0, 0.78, 0.99, 1.07], [1, -1, 0])


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("0,0.78,normal\n0.99,1.07,normal", "row 3: starts at 0.99 Ma.* end at 0.78"),
        ("0,0.78,normal\n0.7,1.07,reversed", "row 3: starts at 0.7 Ma"),
        ("0.78,0,normal", "row 2: 0.78 to 0 Ma is no interval"),
        ("0,780000,normal", "row 2: .* no interval"),
        ("0,0.78,black", 'row 2: polarity "black"'),
        ("0,,normal", "row 2: needs both"),
    ],
)
def test_a_faulty_timescale_is_refused_at_its_row(tmp_path, rows, problem):
    with pytest.raises(InputError, match=f"gpts.csv, {problem}"):
        timescale(tmp_path, f"young_ma,old_ma,polarity\n{rows}\n")
