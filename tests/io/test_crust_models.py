import re

import numpy as np
import pytest
import xarray
import yaml

from crustmag._base.errors import InputError, InputWarning
from crustmag._base.grid import Grid
from crustmag._config.schema import ThicknessSource
from crustmag._io.grids.crust import read_crust
from crustmag._io.grids.formats import crust_files
from crustmag._model.grids import read_thickness

CRUST1_ROW = "0 -1 -2 -3 -3 -4 -14 -26 -39\n"
KEY_ENTRY = "{}\tsome crust\n" + "1 2 3 4 5 6 7 8\n" * 3 + "{}\n"
KEY = KEY_ENTRY.format("A0", "0 4 1 0 2 2 3 inf. 12") + KEY_ENTRY.format(
    "NA", "2 0 1 0 10 11 12 inf. 36"
)


def layers(crust, lon, lat):
    return [float(crust[name].sel(lon=lon, lat=lat)) for name in ("upper", "middle", "lower")]


@pytest.fixture
def crust2(tmp_path):
    rows = [f"{lat} " + "A0 " * 180 for lat in range(90, -90, -2)]
    rows[1] = rows[1].replace("A0", "NA", 1)
    header = " ".join(map(str, range(-180, 180, 2)))
    (tmp_path / "CNtype2.txt").write_text("\n".join([header, *rows]))
    (tmp_path / "CNtype2_key.txt").write_text(KEY)
    return tmp_path / "CNtype2.txt"


def test_crust1_runs_east_from_the_north_west(tmp_path):
    path = tmp_path / "renamed.txt"
    path.write_text(CRUST1_ROW + "0 0 0 0 0 0 -1 -3 -6\n" + CRUST1_ROW * 64798)
    crust = read_crust(path)
    assert layers(crust, -178.5, 89.5) == [1, 2, 3]
    assert layers(crust, -178.5, -89.5) == [10, 12, 13]
    assert crust_files(path) == [path]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CRUST1_ROW * 10, "has 10 rows"),
        (CRUST1_ROW + "1 2 3", "line 2"),
        ("1.5 3.8 2 3 4 6 6.5 7 8\n" * 64800, r"use crust1\.bnds"),
        ("0 0 35\n", "not a crustal model"),
    ],
    ids=["short", "ragged", "velocities", "other"],
)
def test_not_crust1(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        read_crust(tmp_path / "a")


def test_crust2_leaves_out_water_ice_and_sediment(crust2):
    crust = read_crust(crust2.parent)
    assert layers(crust, -179, 87) == [10, 11, 12]
    assert layers(crust, -177, 87) == [2, 2, 3]
    assert crust_files(crust2.parent) == [crust2, crust2.with_name("CNtype2_key.txt")]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (None, "needs its key"),
        (KEY.replace("NA", "NB"), 'line 3: the type "NA"'),
        (KEY.replace("36", "34"), "add up to 36 km"),
    ],
)
def test_faulty_crust2_key(crust2, key, message):
    path = crust2.with_name("CNtype2_key.txt")
    path.write_text(key) if key else path.unlink()
    with pytest.raises(InputError, match=message):
        read_crust(crust2)


def test_netcdf_without_a_middle_layer(tmp_path):
    metres = xarray.DataArray(np.full((2, 2), 9e3), {"lat": [0, 1], "lon": [0, 1]})
    metres.attrs["units"] = "m"
    xarray.Dataset({"upper": metres, "Lower": metres}).to_netcdf(tmp_path / "a.nc")
    assert layers(read_crust(tmp_path / "a.nc"), 0, 1) == [9, 0, 9]
    xarray.Dataset({"moho": metres}).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(InputError, match="This file has: moho"):
        read_crust(tmp_path / "b.nc")


@pytest.mark.parametrize(
    "text",
    [
        "Latitude;Longitude;Crust (m)\n0;0;36000\n0;1;36000\n1;0;36000\n1;1;36000\n",
        "ncols 2\nnrows 2\nxllcenter 0\nyllcenter 0\ncellsize 1\n36 36\n36 36\n",
        "#" * 79 + "\n0 0 36\n0 1 36\n1 0 36\n1 1 36\n",
    ],
    ids=["table", "esri", "ruled"],
)
def test_a_single_grid_is_the_whole_crust(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert layers(read_crust(tmp_path / "a"), 1, 1) == [12, 12, 12]


def test_layers_as_the_columns_of_a_table(tmp_path):
    rows = "".join(f"{x},{y},9,7000,5\n" for x in (0, 1) for y in (0, 1))
    (tmp_path / "a.csv").write_text(f"lon,lat,Lower,middle (m),upper\n{rows}")
    assert layers(read_crust(tmp_path / "a.csv"), 0, 1) == [5, 7, 9]


@pytest.mark.parametrize("name", ["crust1.bnds", "CNtype2.txt"])
def test_published_models_know_tibet_from_the_pacific(data_dir, name):
    total = read_crust(data_dir / name).to_dataarray().sum("variable")
    assert total.sel(lon=87.2, lat=33.2, method="nearest") > 65
    assert 5 < total.sel(lon=-140.2, lat=0.2, method="nearest") < 8


def table_of(tmp_path, **columns):
    values = ",".join(map(str, columns.values()))
    rows = "".join(f"{x},{y},{values}\n" for x in (-120, 0, 120) for y in (-45, 45))
    (tmp_path / "a.csv").write_text(f"lon,lat,{','.join(columns)}\n{rows}")
    return tmp_path / "a.csv"


def following(advice, path):
    """The layers from the first value of `thickness` that a message offers."""
    offered = re.search(r"\{(upper|total):.*?\}\}", str(advice))[0]
    source = ThicknessSource(**yaml.safe_load(offered.replace(path.name, str(path))))
    return read_thickness(source, Grid(4))[:, 0].round(9).tolist()


@pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")
@pytest.mark.parametrize("middle", ["mid", "Middle_Crust", "mid_thickness"])
def test_the_middle_crust_has_several_names(tmp_path, middle):
    path = table_of(tmp_path, sediment=2, upper=12, **{middle: 14}, lower=10)
    assert layers(read_crust(path), 0, 45) == [12, 14, 10]


def test_a_column_that_may_be_the_middle_crust_is_named(tmp_path):
    path = table_of(tmp_path, upper=12, h2=14, lower=10, water=3)
    with pytest.warns(InputWarning, match="a.csv: h2 is not used") as caught:
        assert layers(read_crust(path), 0, 45) == [12, 0, 10]
    assert following(caught[0].message, path) == [12, 14, 10]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"TOPO": 0.2, "THICK_SED": 1, "THICK_UPP": 18, "THICK_LOW": 20}, [18, 0, 20]),
        ({"upper": 18000, "lower": 20000}, [18, 0, 20]),
        ({"crust": 36000}, [12, 12, 12]),
    ],
)
def test_the_advice_on_a_refused_model_works(tmp_path, columns, expected):
    path = table_of(tmp_path, **columns)
    with pytest.raises(InputError) as caught:
        read_crust(path)
    assert following(caught.value, path) == expected


@pytest.mark.parametrize("name", ["sed_thick", "IceThickness", "mid", "topography", "zMoho"])
def test_a_single_grid_of_something_else_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=f"This file has: {name}"):
        read_crust(table_of(tmp_path, **{name: 3}))


def test_depths_are_not_added_up_as_thicknesses(tmp_path):
    ones = xarray.DataArray(np.ones((2, 2)), {"lat": [-45, 45], "lon": [-90, 90]})
    depths = {"upper": 12, "middle": 26, "lower": 36}
    labelled = {n: (km * ones).assign_attrs(long_name="depth to base") for n, km in depths.items()}
    xarray.Dataset(labelled).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="holds depths, not thicknesses"):
        read_crust(tmp_path / "a.nc")
    with pytest.warns(InputWarning, match="a mean thickness of 74 km is implausible"):
        read_thickness(ThicknessSource(path=str(table_of(tmp_path, **depths))), Grid(4))
