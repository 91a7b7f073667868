import datetime
import re
import zipfile

import openpyxl
import pytest

from crustmag._base.errors import InputError
from crustmag._io.tables.read import read_table

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["Rock", "Chi"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rocks.xlsx"


def read(path, book=None, **options):
    if book:
        book.save(path)
    table = read_table(path, {"rock": [], "chi": []}, ["rock", "chi"], **options)
    return [(row.place, row.text("rock"), row.number("chi")) for row in table.rows]


def test_titles_gaps_merged_cells_and_numbers_as_text(path):
    book = workbook(a=[["Rock"], [], HEADER, [" gneiss", 1.234], [None, "0,5"], [12.0, None]])
    book.active.merge_cells("A1:D1")
    book.active.merge_cells("A4:A5")
    book.active["XFD1048576"].number_format = "0.0"
    assert read(path, book) == [
        ("rocks.xlsx, row 4", "gneiss", 1.234),
        ("rocks.xlsx, row 5", "gneiss", 0.5),
        ("rocks.xlsx, row 6", "12", None),
    ]


def test_a_header_merged_over_two_rows(path):
    book = workbook(a=[HEADER, [None, "(1e-3 SI)"], ["gneiss", 1]])
    book.active.merge_cells("A1:A2")
    assert read(path, book) == [("rocks.xlsx, row 3", "gneiss", 1)]
    assert read_table(path, {"rock": [], "chi": []}, []).units == {"chi": "1e-3 SI"}


def test_unusable_cells_are_listed_together(path):
    book = workbook(a=[HEADER, ["a", "=1/2"], ["b", "#DIV/0!"], ["c"]])
    book.active.merge_cells("A4:B4")
    with pytest.raises(InputError, match=r"2: chi .*never calculated.*\n.*#DIV/0!.*\n.*merged"):
        read(path, book)


def test_a_number_that_became_a_date(path):
    with pytest.raises(InputError, match="row 2: chi holds the date 2024-05-01"):
        read(path, workbook(a=[HEADER, ["a", datetime.date(2024, 5, 1)]]))


def save_with_results(path, result):
    """A workbook whose formula in B2 has `result`, and whose formula in B3 gave empty text."""
    workbook(a=[HEADER, ["a", "=1/2"], ["b", '=""']]).save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = re.sub(rb"<v ?/>|<v></v>", b"<v>%g</v>" % result, parts[SHEET], count=1)
    parts[SHEET] = sheet.replace(b'r="B3"', b'r="B3" t="str"')
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_calculated_formulas_give_their_values(path):
    save_with_results(path, 0.5)
    assert [number for _, _, number in read(path)] == [0.5, None]


def test_the_zero_that_a_script_stores_for_a_formula_is_not_a_result(path):
    save_with_results(path, 0)
    with pytest.raises(InputError, match="never calculated"):
        read(path)


def test_the_only_sheet_that_fits_is_taken(path):
    book = workbook(notes=[["Read me"]], old=[HEADER, ["a", 1]], new=[HEADER, ["a", 2]])
    book["old"].sheet_state = "hidden"
    assert read(path, book) == [('rocks.xlsx, sheet "new", row 2', "a", 2)]


def test_a_choice_of_sheets_is_left_to_the_user(path):
    with pytest.raises(InputError, match=r'"old" and "new".*sheet: NAME'):
        read(path, workbook(old=[HEADER, ["a", 1]], new=[HEADER, ["a", 2]]))
    assert read(path, sheet="NEW")[0][2] == 2
    with pytest.raises(InputError, match='Did you mean "new"'):
        read(path, sheet="news")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save As"),
        (b"PK\x03\x04mimetypeapplication/vnd.oasis.opendocument.spreadsheet", "Save As"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_other_workbooks_say_how_to_save(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(path)
