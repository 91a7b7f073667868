"""One small grid in the formats of the field, and no reader that reaches the network."""

import gzip
import socket
import struct
import threading

import numpy as np
import pytest
import rasterio
import rasterio.shutil

from crustmag._base.errors import InputError
from crustmag._io.grids.formats import grid_files
from crustmag._io.grids.read import read_grid, read_raster

pytestmark = pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")

X, Y = 20.0 + 2 * np.arange(4), -8.0 + 2 * np.arange(3)
VALUES = np.arange(12.0).reshape(3, 4) / 4  # the southern row first
VALUES[1, 2] = np.nan


@pytest.fixture
def tiff(tmp_path):
    path, place = tmp_path / "source.tif", rasterio.Affine(2, 0, 19, 0, -2, -3)
    with rasterio.open(path, "w", "GTiff", 4, 3, 1, "EPSG:4326", place, "float32", -99999) as file:
        file.write(np.nan_to_num(VALUES[::-1], nan=-99999), 1)
    return path


def assert_holds_values(path):
    grid = read_grid(path, quantity="vis")
    np.testing.assert_allclose(grid, VALUES, atol=1e-6)
    np.testing.assert_allclose(np.r_[grid.lon, grid.lat], np.r_[X, Y], atol=1e-6)


DRIVERS = {"ERS": "ers", "GSAG": "grd", "GSBG": "grd", "GS7BG": "grd", "ENVI": "img", "HFA": "img"}
DRIVERS |= {"EHdr": "bil", "SAGA": "sdat", "RST": "rst", "VRT": "vrt", "GPKG": "gpkg"}
DRIVERS |= {"AAIGrid": "asc", "ZMap": "zmap", "netCDF": "nc", "Zarr": "zarr", "RRASTER": "grd"}


@pytest.mark.parametrize("driver", DRIVERS)
def test_what_gdal_writes_is_read(tiff, driver):
    path = tiff.with_name(f"a.{DRIVERS[driver]}")
    rasterio.shutil.copy(tiff, path, driver=driver)
    assert_holds_values(path)


def test_the_files_of_a_grid_are_all_known(tiff):
    for driver, name, expected in (("ERS", "a.ers", "a"), ("VRT", "b.vrt", "source.tif")):
        rasterio.shutil.copy(tiff, tiff.with_name(name), driver=driver)
        assert tiff.with_name(expected) in grid_files(tiff.with_name(name))
    tiff.with_name("source.tif.aux.xml").write_text("<PAMDataset/>")
    assert [file.name for file in grid_files(tiff)] == ["source.tif", "source.tif.aux.xml"]


def gxf(rows, more="", y=-8):
    header = "Made by hand\n#POINTS\n4\n#ROWS\n3\n#PTSEPARATION\n2\n#RWSEPARATION\n2\n"
    header += f"#XORIGIN\n20\n#YORIGIN\n{y}\n#DUMMY\n-1e32\n{more}#GRID\n"
    return header + "".join(
        " ".join(map(str, row)) + "\n" for row in np.nan_to_num(rows, nan=-1e32)
    )


@pytest.mark.parametrize(
    "text",
    [
        gxf(VALUES),
        gxf(VALUES).replace("\n", "\r\n"),
        gxf(VALUES * 100 - 300, "#TRANSFORM\n0.01 3\n"),
        gxf(VALUES * 1000, '#TRANSFORM\n1, 0, "SI m"\n'),
        gxf(VALUES * 1000, '#TITLE\n"VIS, units: SI m"\n'),
    ],
    ids=["plain", "windows", "scaled", "unit", "title"],
)
def test_gxf(tmp_path, text):
    (tmp_path / "a.gxf").write_bytes(text.encode())
    assert_holds_values(tmp_path / "a.gxf")


def geosoft(rotation=0.0, sign=2):
    header = struct.pack("<5i7d", 4, sign, 4, 3, 1, 2, 2, 20, -8, rotation, 0, 1)
    return header.ljust(512, b"\0") + np.nan_to_num(VALUES, nan=-1e32).astype("<f4").tobytes()


def test_geosoft(tmp_path):
    path = tmp_path / "a.grd"
    path.write_bytes(geosoft())
    assert_holds_values(path)
    (tmp_path / "a.grd.xml").write_text('<projection wellknown_epsg="28353"/>')
    assert read_raster(path).crs.to_epsg() == 28353


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geosoft()[:-4], "cut short"),
        (geosoft(rotation=30), "rotated"),
        (geosoft(sign=3), "kind of Geosoft grid"),
        (gxf(VALUES[:2]).encode(), "holds 8 values"),
        (gxf(VALUES).replace("0.25", "O.25").encode(), "line 17: 'O.25' is not a number"),
        (gxf(VALUES, "#ROTATION\n30\n").encode(), "rotated"),
    ],
    ids=range(6),
)
def test_faults_are_named(tmp_path, content, message):
    (tmp_path / "a.grd").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.grd.*{message}"):
        read_raster(tmp_path / "a.grd")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"MATLAB 5.0 MAT-file" + bytes(range(256)), "MATLAB"),
        (gzip.compress(b"0 0 1\n0 1 1\n1 0 1\n1 1 1\n"), "unpack it"),
        (b"\x0e\x03\x13\x01" + bytes(range(256)), "HDF"),
        (b"\x93NUMPY\x01\x00" + bytes(range(256)), "NumPy"),
        (b"!CBD" + bytes(range(256)), "Geosoft database"),
        (b"PK\x03\x04" + bytes(range(256)), "zip"),
        (bytes(range(256)) * 4, "not a grid in a known format"),
    ],
    ids=range(7),
)
def test_other_formats_are_named_and_never_called_damaged(tmp_path, content, name):
    (tmp_path / "a.dat").write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*Grids are read from") as caught:
        read_raster(tmp_path / "a.dat")
    assert "damaged" not in str(caught.value)


@pytest.fixture
def server():
    """The address of a server on this machine, and the connections that it has had."""
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            while True:
                with listener.accept()[0] as connection:
                    if (request := connection.recv(99)) == b"stop":
                        return
                    calls.append(request)

        (thread := threading.Thread(target=serve, daemon=True)).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", calls
        with socket.create_connection(listener.getsockname()) as last:
            last.sendall(b"stop")
        thread.join()


VRT = (
    '<VRTDataset rasterXSize="4" rasterYSize="3"><GeoTransform>19,2,0,-3,0,-2</GeoTransform>'
    '<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{}</SourceFilename>'
    "</SimpleSource></VRTRasterBand></VRTDataset>"
)
REMOTE = {
    "vsicurl": VRT.format("/vsicurl/URL/a.tif"),
    "stream": VRT.format("/vsicurl_streaming/URL/a.tif"),
    "own proxy": VRT.format("/vsicurl?proxy=URL/&amp;url=URL/a.tif"),
    "http": VRT.format("URL/a.tif"),
    "zip": VRT.format("/vsizip//vsicurl/URL/a.zip/a.tif"),
    "opendap": VRT.format('NETCDF:"URL/a.nc":z'),
    "tiles": '<GDAL_WMS><Service name="TMS"><ServerUrl>URL/${z}/${x}/${y}.png</ServerUrl></Service>'
    "<DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>9</UpperLeftY><LowerRightX>9</LowerRightX>"
    "<LowerRightY>0</LowerRightY><TileLevel>0</TileLevel></DataWindow></GDAL_WMS>",
    "coverage": "<WCS_GDAL><ServiceURL>URL/?</ServiceURL><CoverageName>a</CoverageName></WCS_GDAL>",
    "capabilities": "<GDAL_WMTS><GetCapabilitiesUrl>URL/a.xml</GetCapabilitiesUrl></GDAL_WMTS>",
}


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("kind", REMOTE)
def test_no_file_makes_a_reader_reach_the_network(tmp_path, server, kind, nested):
    address, calls = server
    (tmp_path / "inner.xml").write_text(REMOTE[kind].replace("URL/", f"{address}/"))
    (tmp_path / "outer.xml").write_text(VRT.format(tmp_path / "inner.xml"))
    with pytest.raises(InputError, match="no input may reach the network"):
        read_raster(tmp_path / ("outer.xml" if nested else "inner.xml"))
    assert not calls


def test_nor_does_a_sidecar(tiff, server):
    address, calls = server
    flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata><GeoTransform>'
    mask = VRT.format(f"{address}/c.tif").replace("<GeoTransform>", flags)
    tiff.with_name("source.tif.msk").write_text(mask.replace("Float32", "Byte"))
    with pytest.raises(InputError, match="no input may reach the network"):
        read_raster(tiff)
    assert not calls


def test_gdal_alone_would_reach_that_server(tmp_path, server, monkeypatch):
    address, calls = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "a.vrt").write_text(VRT.format(f"{address}/b.tif"))
    with pytest.raises(rasterio.RasterioIOError), rasterio.open(tmp_path / "a.vrt") as file:
        file.read()
    assert calls
