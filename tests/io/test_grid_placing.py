"""Each format's grid lies where the format's own rules put it.

The files are written out here, since a library that misplaces a grid reads its own files back.
"""

import struct

import numpy as np
import pyproj
import pytest
import rasterio
import xarray

from crustmag._base.errors import InputError, InputWarning
from crustmag._io.grids.read import normalise_grid, read_grid, read_raster

pytestmark = pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")

# Nodes at 20, 22, 24 and 26°E and at 8, 6 and 4°S. The cells' edges are 19, 27, -9 and -3.
X, Y = 20.0 + 2 * np.arange(4), -8.0 + 2 * np.arange(3)
VALUES = np.arange(12.0).reshape(3, 4) / 4  # the southern row first
UP, DOWN = VALUES.astype("<f4").tobytes(), VALUES[::-1].astype("<f4").tobytes()


def rows(values, form="{} "):
    return "".join("".join(map(form.format, row)) + "\n" for row in values)


def zmap(body, width=15):
    header = (
        f"! made up\n@a HEADER, GRID, 3\n{width}, -99999.0, , 4, 1\n3, 4, 20.0, 26.0, -8.0, -4.0\n"
    )
    return f"{header}0.0, 0.0, 0.0\n@\n{body}"


def envi(place):
    size = (
        "ENVI\nsamples = 4\nlines = 3\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 0\n"
    )
    return {
        "a.img": DOWN,
        "a.hdr": f"{size}map info = {{Geographic Lat/Lon, {place}, 2, 2, WGS-84}}\n",
    }


def esri_binary(place):
    return {
        "a.flt": DOWN,
        "a.hdr": f"ncols 4\nnrows 3\nnbits 32\npixeltype float\nbyteorder I\n{place}",
    }


def saga(values, more):
    more += "NODATA_VALUE = -99999\n"
    header = "DATAFORMAT = FLOAT\nBYTEORDER_BIG = FALSE\nPOSITION_XMIN = 20\nPOSITION_YMIN = -8\n"
    return {
        "a.sdat": values,
        "a.sgrd": f"{header}CELLCOUNT_X = 4\nCELLCOUNT_Y = 3\nCELLSIZE = 2\n{more}",
    }


def isg(south, north, west, east, version):
    said = {"model name": ": a", "lat min": south, "lat max": north, "lon min": west}
    said |= {"lon max": east, "delta lat": 2, "delta lon": 2, "nrows": 3, "ncols": 4}
    said |= {"nodata": -9999, "ISG format": version}
    header = "".join(f"{key:15}= {value}\n" for key, value in said.items())
    return f"begin_of_head ====\n{header}end_of_head ====\n{rows(VALUES[::-1])}"


ZMAP_COLUMNS = rows(VALUES[::-1].T, "{:15.4f}")
ESRI = "ncols 4\nnrows 3\n{}\ncellsize 2\n" + rows(VALUES[::-1])
GRASS = "north: -3\nsouth: -9\neast: 27\nwest: 19\nrows: 3\ncols: 4\n"
SURFER_7 = b"DSRB" + struct.pack("<2i4s3i8d", 4, 1, b"GRID", 72, 3, 4, 20, -8, 2, 2, 0, 3, 0, 1e38)
IDRISI = (
    "file format : IDRISI Raster A.1\ndata type   : real\nfile type   : binary\ncolumns     : 4\n"
    "rows        : 3\nref. system : latlong\nref. units  : deg\nunit dist.  : 1\nmin. X      : 19\n"
    "max. X      : 27\nmin. Y      : -9\nmax. Y      : -3\n"
)
FILES = {
    "zmap": {"a": zmap(ZMAP_COLUMNS)},
    "zmap with a remark": {"a": zmap(f"+ values follow\n{ZMAP_COLUMNS}")},
    "zmap of full fields": {"a": zmap(rows(VALUES[::-1].T, "{:6.4f}"), width=6)},
    "zmap of implied decimals": {"a": zmap(rows(1e4 * VALUES[::-1].T, "{:15.0f}"))},
    "esri corner": {"a": ESRI.format("xllcorner 19\nyllcorner -9")},
    "esri centre": {"a": ESRI.format("xllcenter 20\nyllcenter -8")},
    "esri binary corner": esri_binary("xllcorner 19\nyllcorner -9\ncellsize 2\n"),
    "esri binary centre": esri_binary("xllcenter 20\nyllcenter -8\ncellsize 2\n"),
    "esri bil": esri_binary("ulxmap 20\nulymap -4\nxdim 2\nydim 2\n"),
    "grass": {"a": GRASS + rows(VALUES[::-1])},
    "grass with a multiplier": {"a": f"{GRASS}multiplier: 0.25\n{rows(4 * VALUES[::-1])}"},
    "surfer text": {"a": f"DSAA\n4 3\n20 26\n-8 -4\n0 3\n{rows(VALUES)}"},
    "surfer 6": {"a": b"DSBB" + struct.pack("<2h6d", 4, 3, 20, 26, -8, -4, 0, 3) + UP},
    "surfer 7": {"a": SURFER_7 + b"DATA" + struct.pack("<i", 96) + VALUES.tobytes()},
    "envi corner": envi("1, 1, 19, -3"),
    "envi centre": envi("1.5, 1.5, 20, -4"),
    "envi inner cell": envi("3, 2, 23, -5"),
    "saga": saga(UP, "Z_FACTOR = 1\nTOPTOBOTTOM = FALSE\n"),
    "saga with a factor": saga((4 * VALUES).astype("<f4").tobytes(), "Z_FACTOR = 0.25\n"),
    "idrisi": {"a.rst": DOWN, "a.rdc": IDRISI},
    "isg 1": {"a": isg(-9, -3, 19, 27, "1.0")},
    "gtx": {"a.gtx": struct.pack(">4d2i", -8, 20, 2, 2, 3, 4) + VALUES.astype(">f4").tobytes()},
}


def write(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


@pytest.mark.parametrize("kind", FILES)
def test_values_lie_where_the_format_says(tmp_path, kind):
    raster = read_raster(write(tmp_path, FILES[kind]))
    np.testing.assert_allclose(np.r_[raster.x, raster.y], np.r_[X, Y])
    np.testing.assert_allclose(raster.values, VALUES)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a": zmap(ZMAP_COLUMNS[:-16])}, "holds 11 values"),
        ({"a": zmap(ZMAP_COLUMNS.replace("1.0", "l.0"))}, "line 7: .* is not a row of numbers"),
        ({"a": zmap(ZMAP_COLUMNS).replace("-4.0", "")}, "a ZMap header"),
        (esri_binary(""), "no georeferencing"),
        (saga(DOWN, "TOPTOBOTTOM = TRUE\n"), "TOPTOBOTTOM. Export it"),
    ],
    ids=range(5),
)
def test_a_grid_that_cannot_be_placed_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_raster(write(tmp_path, files))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_gives_the_centre_of_the_first_cell(tmp_path):
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 4, 3, 1, dtype="float32") as file:
        file.write(VALUES[::-1], 1)
    (tmp_path / "a.tfw").write_text("2\n0\n0\n-2\n20\n-4\n")
    raster = read_raster(tmp_path / "a.tif")
    np.testing.assert_allclose(np.r_[raster.x, raster.y], np.r_[X, Y])


def test_rounded_coordinates_in_single_precision_are_regular(tmp_path):
    axes = {"lat": 10 + 0.405 * np.arange(25), "lon": 200 + 0.5283 * np.arange(25)}
    values = np.random.default_rng(0).random((25, 25))
    rounded = {name: axis.round(2).astype("f4") for name, axis in axes.items()}
    xarray.DataArray(values, rounded).to_netcdf(tmp_path / "a.nc")
    np.testing.assert_array_equal(read_grid(tmp_path / "a.nc", quantity="vis"), values)


def antarctic(metres_per_unit=1):
    """A peak at 300 km east and 200 km north of the pole in EPSG:3031."""
    km = np.linspace(-1000, 1000, 41)
    values = 2 * np.exp(-(((km - 300) / 200) ** 2) - ((km[:, None] - 200) / 200) ** 2)
    return xarray.DataArray(values, dict.fromkeys("yx", km * 1000 / metres_per_unit), name="vis")


def assert_is_antarctic(grid):
    peak = grid.isel(grid.argmax(...))
    assert (peak.lon, peak.lat) == (pytest.approx(56.3, abs=1), pytest.approx(-86.68, abs=0.2))


def test_axes_in_km_are_doubted_and_the_advice_works(tmp_path):
    antarctic(1000).to_netcdf(path := tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"\+units=km"):
        read_grid(path, quantity="vis")
    with pytest.warns(InputWarning, match="only 2 km across.* Are its axes in km") as caught:
        read_grid(path, quantity="vis", crs="EPSG:3031")
    assert_is_antarctic(read_grid(path, quantity="vis", crs=str(caught[0].message).split('"')[1]))


@pytest.mark.parametrize("attribute", ["mapping", "mapping: x y"])
def test_a_cf_mapping_needs_no_wkt_and_may_have_a_dimension(tmp_path, attribute):
    stated = {k: v for k, v in pyproj.CRS(3031).to_cf().items() if k != "crs_wkt"}
    grid = antarctic().assign_attrs(grid_mapping=attribute)
    file = xarray.Dataset({"vis": grid, "mapping": ("string1", [0], stated)})
    file.to_netcdf(tmp_path / "a.nc")
    assert_is_antarctic(read_grid(tmp_path / "a.nc", quantity="vis"))


def test_a_cf_mapping_of_longitude_and_latitude():
    mapping = xarray.DataArray(0, attrs={"grid_mapping_name": "latitude_longitude"})
    grid = xarray.DataArray(VALUES, {"lat": Y, "lon": X}).assign_coords(crs=mapping)
    np.testing.assert_array_equal(normalise_grid(grid, quantity="vis"), VALUES)
