import csv
import subprocess
import sys
import unicodedata

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from crustmag._base.errors import InputError, InputWarning
from crustmag._io.tables import csv as table_csv
from crustmag._io.tables.read import read_table
from crustmag._io.tables.write import write_table

COLUMNS = {"rock": ["rock type"], "susceptibility": ["chi"], "source": []}
CLEAN = 'rock,susceptibility,source\nRöthgneiß,0.025,"Ott, 1999"\nquartz,-0.5,\n'
VALUES = [("Röthgneiß", 0.025, "Ott, 1999"), ("quartz", -0.5, "")]
FORMS = {
    "clean": CLEAN,
    "semicolons": "rock;chi;source\nRöthgneiß;0,025;Ott, 1999\nquartz;-0,5;",
    "tabs": "rock\tchi\tsource\nRöthgneiß\t2.5E-02\tOtt, 1999\nquartz\t−.5\t\n",
    "declared": "sep=~\nrock~chi~source\nRöthgneiß~0.025~Ott, 1999\nquartz~-0.5~\n",
    "spelling": CLEAN.replace("rock,susceptibility", " ROCK_Type ,Chi\xa0"),
    "spaces": 'rock , chi, source\n\xa0Röthgneiß\u200b, 0.025 , "Ott,\xa01999" \nquartz ,-0.5, \n',
    "gaps": '\n,,,,\n,rock,,chi,source\n\n,Röthgneiß,,0.025,"Ott, 1999"\n,,,,\n,quartz,,-0.5,\n',
    "title": "Rock\nCompiled 2020; values, in SI\n\n" + CLEAN,
    "comments": '# rock,chi,source\n# a "stray,"quote\n' + CLEAN + '"# end, at last",,\n',
    "commented header": "# made by a script\n# " + CLEAN,
    "repeated header": CLEAN.replace("quartz", "Rock,SUSCEPTIBILITY,source\nquartz"),
    "closing delimiters": 'rock,chi,source\nRöthgneiß,0.025,"Ott, 1999",\nquartz,-0.5,,\n',
    "row numbers": ',rock,chi,source\n0,Röthgneiß,0.025,"Ott, 1999"\n1,quartz,-0.5,\n',
    "numbered under #": '#,rock,chi,source\n1,Röthgneiß,0.025,"Ott, 1999"\n2,quartz,-0.5,\n',
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "rocks.csv"


@pytest.fixture(scope="module")
def read(path):
    def read(text, codec="utf-8", **options):
        path.write_bytes(text.encode(codec))
        return read_table(path, COLUMNS, ["rock", "susceptibility"], **options)

    return read


def values(table):
    return [(r.text("rock"), r.number("susceptibility"), r.text("source")) for r in table.rows]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_values(read, form):
    assert values(read(FORMS[form])) == VALUES


def test_encodings(read):
    assert values(read(FORMS["tabs"], "utf-16")) == VALUES
    assert values(read(CLEAN, "mac_roman", encoding="mac_roman")) == VALUES


def test_columns_units_and_unknown_headers(read):
    table = read("Rock,Chi (1e-3 SI),Grain-Size [mm]\nbasalt,180,2\n")
    assert table.name == "rocks.csv"
    assert table.columns == ("rock", "susceptibility", "grain_size")
    assert table.unknown == ("grain_size",)
    assert table.units == {"susceptibility": "1e-3 SI", "grain_size": "mm"}
    row = table.rows[0]
    assert (row.number("grain_size"), row.text("source"), row.number("source")) == (2, "", None)


def test_a_row_of_units_under_the_header(read):
    table = read("rock,chi\n,(cgs)\nbasalt,1\n")
    assert (table.units, len(table.rows)) == ({"susceptibility": "cgs"}, 1)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    table = read('sep=,\nTitle\n\nrock,chi\n"two\nlines",1\n# note\nbasalt,2\n')
    assert [row.place for row in table.rows] == ["rocks.csv, row 4", "rocks.csv, row 6"]


@pytest.mark.parametrize(
    ("delimiter", "cell", "other", "expected"),
    [
        (";", "1,234", "0,5", 1.234),
        (";", "1.234", "0.5", 1.234),
        (";", "1.234,5", "1", 1234.5),
        (";", "1\u202f234,5", "1", 1234.5),
        (";", "0,234", "1", 0.234),
        (";", "0.5", "0,5", 0.5),
        (";", "1.234", "2.345,5", 1234),
        (";", "1.234", "0,5", None),
        (",", "０．５", "1", 0.5),
        (",", "1.234", "1", 1.234),
        (",", "1.234", '"0,5"', None),
        (",", '"1,234"', "0.5", 1234),
        (",", '"1,234"', "1", None),
        (";", "1,234", "1", None),
        (";", "1.234", "1", None),
        (",", "1'234.5", "1", 1234.5),
        (",", "2.5×10⁻³", "1", 0.0025),
        (",", "1.234D+02", "1", 123.4),
    ],
)
def test_the_decimal_mark_comes_from_evidence(read, delimiter, cell, other, expected):
    row = read(f"rock|chi\na|{cell}\nb|{other}\n".replace("|", delimiter)).rows[0]
    if expected is None:
        with pytest.raises(InputError, match=r"row 2: .* could mean 1\.234 or 1234"):
            row.number("susceptibility")
    else:
        assert row.number("susceptibility") == expected


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_0", "1-2", "5%", "1.2.3", "1 2", ".", "5²"])
def test_what_is_not_a_finite_number_is_refused(read, cell):
    with pytest.raises(InputError, match=r"rocks\.csv, row 2: susceptibility .* number"):
        values(read(f"rock,chi\na,{cell}\n"))


def test_all_structural_errors_are_listed_at_once(read):
    with pytest.raises(InputError) as caught:
        read('rock,suceptibility,Rock type\na,1\nb,0,5,x\n"c,1,x\n#N/A,1,x\nd,1,x\ne,0,5,\n')
    expected = [
        ("row 1", 'Should "suceptibility" be renamed?'),
        ("row 1", 'columns A ("rock") and C ("Rock type")'),
        ("row 2", "has 2 cells"),
        ("row 3", "has 4 cells"),
        ("row 4", "quotation mark that does not close"),
        ("row 5", "spreadsheet error #N/A"),
        ("row 7", "has 4 cells"),
    ]
    for problem, (row, cause) in zip(caught.value.problems, expected, strict=True):
        assert problem.startswith(f"rocks.csv, {row}: ") and cause in problem


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no table"),
        ("basalt,0.1\ngneiss,0.2\n", 'no column "rock"'),
        ("rock,,chi\na,b,1\n", "column B, which has no name"),
        ("rock,chi (SI)\na,1\nrock,chi (cgs)\n", '"chi \\(cgs\\)" is not a number'),
        ("rock,chi\n" + "a\n" * 80, "The same holds for 79 more: rows 3, 4, "),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        values(read(text))


def test_a_full_row_that_starts_with_a_hash_is_not_dropped_silently(read):
    with pytest.warns(InputWarning, match="row 2: starts with #"):
        assert read("rock,chi\n#3 dyke,1\n").rows == []


def test_a_closing_total_gets_a_warning(read):
    with pytest.warns(InputWarning, match='row 3: "Total" is read like any other row'):
        read("rock,chi\na,1\nTotal,1\n")


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(table_csv, "MAX_TABLE_ROWS", 5)
    assert len(read("rock,chi\n" + "a,1\n" * 5).rows) == 5
    with pytest.raises(InputError, match="limit of 5 rows"):
        read("rock,chi\n" + "a,1\n" * 6)


def test_written_values(path):
    row = [0.1, np.float64(1e-20), -3, np.int32(4), None, np.nan, True, np.False_, "a,b"]
    write_table(path, list("abcdefghi"), [row])
    assert path.read_bytes() == b'a,b,c,d,e,f,g,h,i\n0.1,1e-20,-3,4,,,true,false,"a,b"\n'


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", "\t=1", " =1", "\r=1"])
def test_formulas_are_defused_in_cells_and_headers(path, text):
    write_table(path, [text], [[text]])
    with path.open(newline="") as file:
        assert [row[0][0] for row in csv.reader(file)] == ["'", "'"]


def test_a_typed_apostrophe_stays(read):
    assert read("rock,chi\n's-Hertogenbosch ,1\n").rows[0].text("rock") == "'s-Hertogenbosch"


NAMES = st.text("'\"#=-+@,;|\t\n \xa0aé1.") | st.text(st.characters(exclude_categories=["C"]))


@given(NAMES, st.floats(allow_nan=False, allow_infinity=False))
@example("#N/A", 1.234)
@example("'=1 '", 0.0)
@example("a\n# b", 5e-324)
@example("rock", 1e22)
def test_any_name_and_number_come_back_exactly(path, name, number):
    name = unicodedata.normalize("NFC", name)
    write_table(path, ["rock", "chi", "source"], [[name, number, name]])
    assert values(read_table(path, COLUMNS, ["rock"])) == [(name, number, name)]


def test_reading_tables_and_coefficients_imports_nothing_heavy():
    code = """
import sys
from crustmag._base.bundle import RESOURCES
import crustmag._io.gauss.write, crustmag._io.tables.write
from crustmag._io import datasets
from crustmag._io.gauss import read as gauss
from crustmag._io.tables import geology as geology_tables
rocks = geology_tables.read_rocks(RESOURCES / "rocks.csv")
geology_tables.read_provinces(RESOURCES / "crustal_types.csv", rocks, [])
gauss.read_coefficients(RESOURCES / "igrf14.shc", epoch=2005.0)
datasets.find("mf7")
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"pandas", "xarray", "scipy", "pyshtools", "openpyxl", "pooch", "pyproj", "shapely"}
    assert not heavy & set(loaded)
