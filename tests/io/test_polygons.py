import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
from shapely import LineString, Point, Polygon, box

from crustmag._base import limits
from crustmag._base.errors import InputError, InputWarning
from crustmag._geology.sphere import area_km2
from crustmag._io.polygons.read import read_polygons

pytestmark = pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")

SPHERE_KM2 = 4 * np.pi * 6371.2**2
HOLED = box(0, 0, 10, 10).difference(box(2, 2, 4, 4))
TWO_PARTS = shapely.MultiPolygon([box(20, 0, 25, 5), box(30, 0, 35, 5)])
NAMES = ["São Francisco", "NA"]


def save(path, shapes=(HOLED, TWO_PARTS), crs="EPSG:4326", names=NAMES, **options):
    table = {"Name": names[: len(shapes)], "chi": [0.5] * len(shapes)}
    geopandas.GeoDataFrame(table, geometry=list(shapes), crs=crs).to_file(path, **options)
    return path


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def pack(archive, files, folder=""):
    with zipfile.ZipFile(archive, "w") as packed:
        for file in files:
            packed.write(file, folder + file.name)
    return archive


def assert_is_sample(frame):
    assert list(frame.index) == [1, 2]
    assert list(frame["Name"]) == NAMES
    assert list(frame["chi"]) == [0.5, 0.5]
    assert frame.crs == "EPSG:4326"
    assert shapely.equals(frame.geometry.values, [HOLED, TWO_PARTS]).all()


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "kml", "gmt"])
@pytest.mark.parametrize("zipped", [False, True])
def test_formats_written_by_gdal_under_awkward_paths(tmp_path, suffix, zipped):
    save(tmp_path / f"a.{suffix}", driver={"kml": "KML", "gmt": "OGR_GMT"}.get(suffix))
    stem = "géo {x} 'a' \"b\" !#?[1]%20"
    folder = tmp_path / stem
    folder.mkdir()
    files = [file.rename(folder / (stem + file.suffix)) for file in tmp_path.glob("a.*")]
    path = pack(folder / "a!.zip", files, "sub/") if zipped else folder / f"{stem}.{suffix}"
    before = {file: file.read_bytes() for file in folder.iterdir()}
    assert_is_sample(read_polygons(path))
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("lost", "message"), [("shx", r"\.shx"), ("dbf", r"\.dbf"), ("prj", "crs: EPSG:4326")]
)
def test_missing_sidecar(tmp_path, lost, message):
    path = save(tmp_path / "a.shp")
    path.with_suffix(f".{lost}").unlink()
    with pytest.raises(InputError, match=message):
        read_polygons(path)
    if lost == "prj":
        assert_is_sample(read_polygons(path, crs="EPSG:4326"))


@pytest.mark.parametrize("suffix", ["shp", "shx", "dbf"])
def test_shapefile_cut_short(tmp_path, suffix):
    path = save(tmp_path / "a.shp")
    part = path.with_suffix(f".{suffix}")
    part.write_bytes(part.read_bytes()[:-12])
    with pytest.raises(InputError, match=r"a\.shp"):
        read_polygons(path)


@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
@pytest.mark.parametrize("declared", [True, False])
def test_shapefile_encodings(tmp_path, encoding, declared):
    path = save(tmp_path / "a.shp", encoding=encoding)
    if not declared:
        path.with_suffix(".cpg").unlink()
    assert_is_sample(read_polygons(path))


def test_undeclared_cyrillic_is_flagged(tmp_path):
    path = save(tmp_path / "a.shp", names=["Алдан", "Анабар"], encoding="CP1251")
    assert read_polygons(path)["Name"][1] == "Алдан"
    path.with_suffix(".cpg").unlink()
    with pytest.warns(InputWarning, match=r"\.cpg"):
        read_polygons(path)


def test_geopackage_layers(tmp_path):
    path = save(tmp_path / "a.gpkg", layer="cratons")
    pyogrio.write_dataframe(pd.DataFrame({"style": ["x"]}), path, layer="layer_styles")
    save(path, [Point(0, 0)], layer="wells")
    assert_is_sample(read_polygons(path))
    save(path, [box(0, 0, 1, 1)], layer="basins")
    with pytest.raises(InputError, match=r"cratons, basins.*layer: "):
        read_polygons(path)
    with pytest.raises(InputError, match='Did you mean "cratons"'):
        read_polygons(path, layer="craton")
    assert_is_sample(read_polygons(path, layer="cratons"))


def test_geopackage_still_open_in_an_editor(tmp_path):
    path = save(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode=WAL; UPDATE a SET chi = 2;")
        assert list(read_polygons(path)["chi"]) == [2, 2]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_layer_without_features(tmp_path, suffix):
    path = save(tmp_path / f"a.{suffix}", [], geometry_type="Polygon")
    assert read_polygons(path, allow_empty=True).empty
    with pytest.raises(InputError, match="no polygons"):
        read_polygons(path)


def test_several_files_in_a_zip(tmp_path):
    save(tmp_path / "a.shp")
    save(tmp_path / "b.shp", [box(0, 0, 1, 1)])
    shutil.copy(tmp_path / "a.dbf", tmp_path / "._a.shp")
    path = pack(tmp_path / "all.zip", sorted(tmp_path.iterdir()))
    with pytest.raises(InputError, match=r"several layers \(a, b\)"):
        read_polygons(path)
    assert_is_sample(read_polygons(path, layer="a"))


def test_features_without_area_are_named_once(tmp_path):
    shapes = [Point(0, 0), HOLED, LineString([(0, 0), (1, 1)]), None]
    path = save(tmp_path / "a.geojson", shapes, names=["well", "craton", "fault", "blank"])
    with pytest.warns(InputWarning) as caught:
        assert list(read_polygons(path).index) == [2]
    (warning,) = caught
    assert str(warning.message) == (
        'a.geojson: left out 3 of 4 features: 1 point (feature 1 "well"); '
        '1 line (feature 3 "fault"); 1 empty (feature 4 "blank").'
    )


@pytest.mark.parametrize(
    "shape",
    [
        box(-1e6, -1e6, 1e6, 1e6),
        box(-2e4, -3e4, 5e4, 1e4),
        box(0, 0, 1e6, 1e6),
        box(-1e6, -1e6, 1e6, 0),
        box(-1e6, 0, 1e6, 1e6),
        box(-5e5, -2e6, 5e5, -1e6),
        box(-2e6, -2e6, 2e6, 2e6).difference(box(-1e5, -1e5, 3e5, 3e5)),
        box(-2e6, -2e6, 2e6, 2e6).difference(box(-1e5, -9e5, 3e5, -3e5)),
    ],
    ids=["round", "small", "corner", "edge", "other edge", "across", "ring", "hole"],
)
@pytest.mark.parametrize("pole", [-90, 90])
def test_equal_area_projection_keeps_area_at_the_poles(tmp_path, shape, pole):
    path = save(tmp_path / "a.gpkg", [shape], f"+proj=laea +lat_0={pole} +R=6371200")
    assert area_km2(read_polygons(path).geometry[1]) == pytest.approx(shape.area / 1e6, rel=2e-4)


def test_ring_round_the_pole_in_epsg_3031(tmp_path):
    transformer = pyproj.Transformer.from_crs(4326, 3031, always_xy=True)
    ring = np.column_stack(transformer.transform(np.arange(0, 360, 0.5), np.full(720, -70)))
    region = read_polygons(save(tmp_path / "a.shp", [Polygon(ring)], "EPSG:3031")).geometry[1]
    assert area_km2(region) == pytest.approx(SPHERE_KM2 * (1 - np.sin(np.radians(70))) / 2, 1e-4)


@pytest.mark.parametrize("centre", [0, 150, 180])
@pytest.mark.parametrize(("width", "height"), [(1, 1), (1, 0.5), (0.1, 0.5), (0.8, 0.2)])
def test_rectangles_on_a_world_map(tmp_path, centre, width, height):
    x, y = width * np.pi * 6371200, height * 6371200
    path = save(tmp_path / "a.gpkg", [box(-x, -y, x, y)], f"+proj=cea +lon_0={centre} +R=6371200")
    assert area_km2(read_polygons(path).geometry[1]) == pytest.approx(width * height * SPHERE_KM2)


@pytest.mark.parametrize("crs", ["EPSG:4230", "EPSG:4807", "EPSG:32631", "EPSG:3035"])
def test_other_datums_units_and_axis_orders(tmp_path, crs):
    drawn = geopandas.GeoSeries([box(2, 46, 3, 47).segmentize(0.05)], crs=4326).to_crs(crs)
    region = read_polygons(save(tmp_path / "a.gpkg", drawn, crs)).geometry[1]
    assert region.bounds == pytest.approx((2, 46, 3, 47), abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "crs", "message"),
    [
        (box(5e5, 4e6, 6e5, 5e6), None, "cannot be longitude.*crs: "),
        (box(-30, 110, -20, 120), None, "swapped"),
        (box(0, 0, 9, 9), "EPSG:3857", "look like degrees"),
        (box(0, 0, 9, 9), "EPSG:99999", "not a known coordinate system"),
        (box(0, 0, 9e7, 9e7), "+proj=ortho", "off the Earth"),
    ],
)
def test_impossible_coordinates(tmp_path, shape, crs, message):
    with pytest.raises(InputError, match=message):
        read_polygons(write(tmp_path / "a.json", shapely.to_geojson(shape)), crs=crs)


def test_kml_folders_and_extended_data(tmp_path):
    def placemark(name):
        return f"""<Placemark><name>{name}</name><ExtendedData><Data name="class">
            <value>arc</value></Data></ExtendedData><Polygon><outerBoundaryIs><LinearRing>
            <coordinates>0,0,9 4, 0,9
            4,4,9</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"""

    text = f"""<kml xmlns="http://earth.google.com/kml/2.1"><Document xsi:schemaLocation="x">
        <Folder><name>one</name>{placemark("a")}<Folder>{placemark("b")}</Folder></Folder>
        {placemark("c")}</Document></kml>"""
    path = pack(tmp_path / "a.kmz", [write(tmp_path / "doc.kml", text)])
    frame = read_polygons(path)
    assert list(frame["Name"]) == ["a", "b", "c"]
    assert set(frame["class"]) == {"arc"}
    assert frame.geometry[3].area == 8
    assert list(read_polygons(path, layer="one")["Name"]) == ["a", "b"]


def test_kml_in_a_declared_encoding(tmp_path):
    path = save(tmp_path / "a.kml", names=["Алдан", "Анабар"], driver="KML")
    path.write_bytes(path.read_text("utf-8").replace("utf-8", "windows-1251").encode("cp1251"))
    assert read_polygons(path)["Name"][1] == "Алдан"


def test_plain_gmt(tmp_path):
    text = """# provinces
        > -L"West Africa" -Z0.5 -Gred
        0 0\n10 0\n10 10\n0 10
        > -Ph
        2,2\n4,2\n4,4\n2,4
        > Rio de la Plata
        60W 30:30S\n50W 30:30S\n50W 20S
    """
    frame = read_polygons(write(tmp_path / "a.txt", text))
    assert list(frame["name"]) == ["West Africa", "Rio de la Plata"]
    assert frame["z"][1] == 0.5
    assert frame.geometry[1].equals(HOLED)
    assert frame.geometry[2].bounds == (-60, -30.5, -50, -20)


def test_gmt_values_with_quotes_and_bars(tmp_path):
    text = (
        '# @VGMT1.0 @GPOLYGON @Nname|note|n @Tstring|string|integer\n>\n# @D"a|b @P \\"c\\""||3\n'
    )
    frame = read_polygons(write(tmp_path / "a.gmt", text + "0 0\n1 0\n1 1\n"))
    assert (frame["name"][1], frame["n"][1]) == ('a|b @P "c"', 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">\n0 0\n1 O\n1 1", "line 3"),
        ("O 0\n1 0\n1 1\n0 1", "line 1"),
        ("lat phi\n0 0\n1 0\n1 1", "does not name the columns"),
        ("> -Ph\n0 0\n1 0\n1 1", "hole comes before"),
        ('{"type": "FeatureCollection", "features": [', "not valid JSON"),
        ('{"type": "Topology"}', "not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[0, 0], [1, 0], [1, 1]]}', "feature 1"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, NaN], [1, 1]]]}', "feature 1"),
        ("<kml><Placemark>", "not valid KML"),
        ("<html/>", "not KML"),
        ("<kml><Placemark><coordinates>1 2</coordinates></Placemark></kml>", "placemark 1"),
        ("name,rocks\nGabon,granite", "known format"),
        ("", "no polygons"),
    ],
)
def test_malformed_text(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_polygons(write(tmp_path / "a.txt", text))


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"a\.shp"):
        read_polygons(tmp_path / "a.shp")


@pytest.mark.parametrize("text", [">\n" + " 1 2\n" * 60 + "?", "[" + "[1, 2], " * 60 + "?"])
def test_too_many_vertices_are_refused_before_the_text_is_parsed(tmp_path, monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_VERTICES", 50)
    with pytest.raises(InputError, match="more than 50 vertices"):
        read_polygons(write(tmp_path / "a.txt", text))


def test_vertex_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERTICES", 50)
    ring = [[i % 7, i % 5] for i in range(60)]
    path = write(tmp_path / "a.json", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    with pytest.raises(InputError, match="more than 50 vertices"):
        read_polygons(path)


@pytest.mark.parametrize(
    ("name", "count", "label"),
    [("plates.gmt", 280, "plate"), ("global_gprv.shp", 914, "id")],
)
def test_published_maps_cover_the_globe(data_dir, name, count, label):
    frame = read_polygons(data_dir / name, edges="straight")
    assert len(frame) == count
    assert frame[label].notna().all()
    assert sum(map(area_km2, frame.geometry)) == pytest.approx(SPHERE_KM2, rel=1e-4)
