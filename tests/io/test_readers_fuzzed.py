"""A damaged file is read into something sound or refused with an InputError that names it.

The whole file must be read, and so must some damaged ones: refusing everything is no way to pass.
The damage is seeded. CRUSTMAG_FUZZ_ROUNDS=5000 makes the search longer.
"""

import io
import os
import random
import re
import zipfile

import geopandas
import numpy as np
import openpyxl
import pytest
import shapely

from crustmag._base.errors import InputError
from crustmag._io.gauss.read import read_coefficients
from crustmag._io.grids.crust import read_crust
from crustmag._io.grids.read import read_grid
from crustmag._io.polygons.read import read_polygons
from crustmag._io.tables.geology import read_provinces, read_rocks, read_stratigraphy
from crustmag.survey import read_samples

pytestmark = pytest.mark.filterwarnings("error", "ignore::crustmag._base.errors.InputWarning")

ROUNDS = int(os.environ.get("CRUSTMAG_FUZZ_ROUNDS", "40"))
SHEET = "xl/worksheets/sheet1.xml"
ROCKS = {"granite": 0.05, "basalt": 0.18}
NUMBERS = ["nan", "inf", "1e308", "-1e308", "1e-320", "1e11", "-1", "0", "1", "2", "0.5", "1,234"]
NUMBERS += ["180", "-180", "360", "90", "-90", "9" * 30, "9" * 5000, "٣", "²"]
WORDS = ["", "null", "true", "NA", "[]", "{}", '""', "[1]", "\\ud800", "\r", "\0", "é", "−", "\x0c"]
WORDS += [*" \t\n\"',;>#|()[]@-.:e"]


def rocks(path):
    assert all(0 <= value <= 20 for value in read_rocks(path).values())


def provinces(path):
    for rule in read_provinces(path, ROCKS, ["crust1"]):
        said = rule.description
        assert all(0 <= (value or 0) < np.inf for value in (said.vis, said.susceptibility))


def strata(path):
    for column in read_stratigraphy(path, ROCKS).values():
        assert all(0 <= stratum.thickness_km <= 100 for stratum in column)


def samples(path):
    assert all((one.susceptibility_si or 0) <= 20 for one in read_samples(path))


def coefficients(path):
    model = read_coefficients(path, epoch=2021.0)
    assert len(model.values) == (model.lmax + 1) ** 2 - model.lmin**2
    assert model.lmin >= 1 and np.isfinite(model.values).all()


def polygons(path):
    frame = read_polygons(path)
    assert frame.is_valid.all()
    assert frame.covered_by(shapely.box(-180, -90, 180, 90)).all()
    frame.to_csv().encode()  # every name can be written out


def grid(path):
    values = read_grid(path, quantity="vis")
    for steps in (np.diff(values.lon), np.diff(values.lat)):
        assert steps.min() > 0
        assert np.ptp(steps) < 1e-8
    assert not np.isinf(values).any()


def crust2(key):
    rows = [f"{lat}" + " A0" * 180 for lat in range(90, -90, -2)]
    types = key.with_name("input-types.txt")
    types.write_text("\n".join([" ".join(map(str, range(-180, 180, 2))), *rows]))
    key.with_name("input-types_key.txt").write_bytes(key.read_bytes())
    assert (read_crust(types).to_dataarray() >= 0).all()


PAIRS = "1 0 -30.50 0.00\n1 1 -1.50 5.25\n2 0 -2.50 0.00\n2 1 3.50 -2.25\n2 2 1.50 -0.50\n"
GEOJSON = (
    '{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:4326"}},"features":['
    '{"id":1,"properties":{"name":"A","vis":1.5},"geometry":{"type":"Polygon","coordinates":'
    '[[[170,0],[-170,0],[-170,9],[170,0]]]}},{"properties":{"name":"B"},"geometry":'
    '{"type":"Point","coordinates":[1,2]}}]}'
)
SAMPLES = {
    "rocks": (rocks, 'Title\nrock,chi (1e-3 SI),unit\ngranite,50.5,\n"a, b",1.234,mSI\n'),
    "provinces": (
        provinces,
        "sep=;\nname;if_id;class;rocks;vis;thickness;locked\n;;;;(SI km);;\n"
        'A;1,50;archean;"granite;basalt";;crust1;yes\n;2;arc;;1,234;;\n',
    ),
    "strata": (strata, "province\tthickness [m]\trocks\tchi\nA\t1,700.5\tbasalt\t\nB\t5\t\t0.1\n"),
    "shc": (
        coefficients,
        "1 1 3 3 2\n2015.0 2020.0 2025.0\n1 0 -9 -30 -20\n1 1 -9 -1 4\n1 -1 9 5 -15\n",
    ),
    "cof": (
        coefficients,
        "2020.0 WMM-0 12/10/2019\n1 0 -30.0 0.0 2.0 0.0\n1 1 -1.0 5.0 1.0 -4.0\n999999999\n",
    ),
    "geomag": (
        coefficients,
        "A 2015.00 1 0 0 2015.00 2020.00\n1 0 -9 0 0 0 A 1\n1 1 -9 9 0 0 A 2\n"
        "B 2020.00 1 1 0 2020.00 2025.00\n1 0 -30 0 2 0 B 1\n1 1 -1 5 1 -4 B 2\n",
    ),
    "igrf": (
        coefficients,
        "g/h n m 2015.0 2020.0 2020-25\ng 1 0 -9 -30 2\ng 1 1 -9 -1 1\nh 1 1 9 5 -4\n",
    ),
    "pairs": (coefficients, "A model\nn m g h\n" + PAIRS),
    "two blocks": (
        coefficients,
        "# r0 = 6500.0 km, in nT\n1 1 2 2 1\n2020.0 2025.0\n1 0 9 8\n1 1 2 1\n1 -1 3 4\n"
        "2 2 1 1 1\n2020.0\n2 0 1\n2 1 2\n2 -1 3\n2 2 4\n2 -2 5\n",
    ),
    "named pairs": (coefficients, "m,n,h,g\n0,1,0,3\n1,1,2,4\n"),
    "ogr gmt": (
        polygons,
        '# @GPOLYGON @Nname|z @Tstring|integer @Je4326\n>\n# @D"a b"|1\n0 0\n9 0\n9 9\n'
        ">\n# @H\n5 1\n6 1\n6 2",
    ),
    "projected gmt": (polygons, "# @Je3031\n>\n-90000 -90000\n90000 -90000\n0 90000\n"),
    "plain gmt": (
        polygons,
        "> -La -Z1\n0 70\n120 70\n240:30 75N\n> -Ph\n0 80\n120 80\n-120 85\n"
        "> b\n-180 -90\n180 -90\n180 -60\n-180 -60\n",
    ),
    "vertices": (polygons, "name,lat,lon\na,0,0\na,0,2\na,2,2\na,0,0\nb,5,5\nb,5,7\nb,7,7\n"),
    "counted rings": (polygons, '4,1,"a"\n0,0\n2,0\n2,2\n0,0\n4\n5 5\n7 5\n7 7\n5 5\n'),
    "samples": (samples, "In 1e-3 SI\nSpecimen,Unit,Lithology,MS,NRM (A/m)\nA,LZ,gabbro,20.5,NA\n"),
    "magic": (
        samples,
        "tab\tspecimens\nspecimen\tlithologies\tsusc_chi_mass\tvolume\tweight\n"
        "A\tgabbro\t1e-5\t1e-5\t0.03\n",
    ),
    "geojson": (polygons, GEOJSON),
    "kml": (
        polygons,
        '<?xml version="1.0" encoding="latin1"?><kml><SimpleField name="z" type="int"/><Placemark>'
        '<SimpleData name="z">1</SimpleData><Polygon><outerBoundaryIs><coordinates>0,70 120,70 '
        "-120,75</coordinates></outerBoundaryIs></Polygon></Placemark></kml>",
    ),
    "xyz": (grid, "lon,lat,z (km)\n0,0,1\n1,0,2\n2,0,3\n0,1,4\n1,1,5\n2,1,6\n"),
    "bare xyz": (grid, "".join(f"{x} {y} 1\n" for y in (-60, 0, 60) for x in (0, 120, 240, 360))),
    "esri": (
        grid,
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value 9\n1 2 9\n4 5 6\n",
    ),
    "surfer": (grid, "DSAA\n3 2\n0 2\n0 1\n1 6\n1 2 3\n4 5 6\n"),
    "gxf": (grid, "#POINTS\n3\n#ROWS\n2\n#PTSEPARATION\n2\n#DUMMY\n9\n#GRID\n1 2 9\n4 5 6\n"),
    "crust2": (crust2, "A0 ocean\n" + "1 2 3 4 5 6 7 8\n" * 3 + "0 4 1 0 2 2 3 inf. 12\n"),
}


def damaged(text, chance):
    """`text` with a few words, numbers or lines changed, repeated, swapped or cut off."""
    for _ in range(chance.randint(1, 3)):
        pattern = chance.choice([r"-?[\w.]+|\W", r"-?[\w.]+|\W", r".*\n|.+", r'"[^"]*"|(?s:.)'])
        parts = re.findall(pattern, text) or [""]
        one, other = chance.randrange(len(parts)), chance.randrange(len(parts))
        numbers = [index for index, part in enumerate(parts) if part[-1:].isdigit()]
        match chance.randrange(9):
            case 0:
                parts = parts[:one]
            case 1:
                parts[one], parts[other] = parts[other], parts[one]
            case 2:
                parts.insert(one, parts[other])
            case 3:
                del parts[one]
            case 4 | 5 | 6 if numbers:
                parts[chance.choice(numbers)] = chance.choice(NUMBERS)
            case _:
                parts[one] = chance.choice(WORDS + NUMBERS)
        text = "".join(parts)
    return text


def scrambled(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        data[chance.randrange(len(data))] = chance.choice([0, 255, chance.randrange(256)])
    return bytes(data)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook_parts():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["rock", "chi", "note"], ["granite", 0.05, "=1+1"], ["basalt", 0.18]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:  # without the part that holds the time of day
        return {name: archive.read(name) for name in archive.namelist() if "core" not in name}


def read_or_refuse(check, folder, whole, variants):
    path, was_read = folder / "input.dat", []
    path.write_bytes(whole)
    check(path)
    for data in (data for data in variants if data != whole):
        path.write_bytes(data)
        try:
            check(path)
            was_read.append(True)
        except InputError as error:
            assert all("input" in problem for problem in error.problems)
            was_read.append(False)
        except Exception as error:
            error.add_note(f"The file held: {data[:1000]!r}")
            raise
    assert any(was_read), "every change was refused, even a harmless one"
    assert not all(was_read), "no damage was noticed"


@pytest.mark.parametrize("spares_the_whole", [False, True])
def test_a_reader_that_refuses_everything_fails(tmp_path, spares_the_whole):
    def refuse(path):
        if not (spares_the_whole and path.read_bytes() == b"whole"):
            raise InputError(f"{path.name}: is refused.")

    with pytest.raises((InputError, AssertionError)):
        read_or_refuse(refuse, tmp_path, b"whole", [b"whole", b"hole"])


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_text(tmp_path, name):
    check, text = SAMPLES[name]
    chance = random.Random(name)
    variants = [
        damaged(text, chance).encode() if number % 8 else scrambled(text.encode(), chance)
        for number in range(ROUNDS)
    ]
    read_or_refuse(check, tmp_path, text.encode(), [*variants, f"{text}\r\n".encode()])


def test_damaged_archives(tmp_path):
    whole, chance = zipped({"a/b.geojson": GEOJSON}), random.Random(0)
    read_or_refuse(polygons, tmp_path, whole, (scrambled(whole, chance) for _ in range(ROUNDS)))


def test_damaged_workbooks(tmp_path):
    parts = workbook_parts()
    sheet = parts[SHEET].decode()
    values = [found.span(1) for found in re.finditer(r"(?:<v>|[rts]=\"|ref=\")([^<\"]*)", sheet)]
    chance, variants = random.Random(0), []
    for _ in range(ROUNDS // 2):
        start, stop = chance.choice(values)
        word = chance.choice([*NUMBERS, *"bdens", "str", "A9", "XFD1048576", "C2:XFD1048576"])
        changed = {SHEET: sheet[:start] + word + sheet[stop:]}
        variants += [zipped(parts | changed), scrambled(zipped(parts), chance)]
    read_or_refuse(rocks, tmp_path, zipped(parts), variants)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("esri", "cellsize 1", "cellsize 1e-320", "cells have no size"),
        pytest.param("geomag", "2015.00 1 ", f"2015.00 {'9' * 5000} ", "only degrees", id="long"),
        # Faulty first rows once passed for a header, which lost their degree.
        ("pairs", "-30.50 0.00\n1 1 -1.50", "-3.0.5 0\n1 1 -1.5.0", "line 3.*not a number"),
    ],
)
def test_damage_that_was_once_missed(tmp_path, name, old, new, message):
    check, text = SAMPLES[name]
    (tmp_path / "input").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        check(tmp_path / "input")


def test_half_a_character_and_an_old_crs_name_in_geojson(tmp_path):
    text = GEOJSON.replace('"A"', r'"\ud83c\udf0b \\ud83c \ud83c"').replace("EPSG", "+init=epsg")
    (tmp_path / "input").write_text(text)
    assert read_polygons(tmp_path / "input")["name"].tolist() == ["🌋 \\ud83c \ufffd"]


def test_an_archive_member_without_a_name(tmp_path):
    (tmp_path / "input").write_bytes(
        zipped({"Xb": "", "a.geojson": GEOJSON}).replace(b"Xb", b"\0b")
    )
    assert len(read_polygons(tmp_path / "input")) == 1


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_prj_file_that_is_not_plain_utf8(tmp_path, encoding):
    box = shapely.box(0, 0, 1, 1)
    geopandas.GeoDataFrame(geometry=[box], crs=4326).to_file(tmp_path / "a.shp")
    wkt = (tmp_path / "a.prj").read_text().replace("GCS_WGS_1984", "Réseau")
    (tmp_path / "a.prj").write_text(wkt, encoding=encoding)
    assert read_polygons(tmp_path / "a.shp").geometry[1].equals(box)


def test_a_whole_sheet_merged_is_refused_before_it_fills_the_memory(tmp_path):
    parts = workbook_parts()
    parts[SHEET] = parts[SHEET].replace(b"C2:C3", b"C2:XFD1048576")
    (tmp_path / "input").write_bytes(zipped(parts))
    with pytest.raises(InputError, match="merged or linked cells"):
        read_rocks(tmp_path / "input")
