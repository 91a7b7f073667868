"""Excel workbooks, split into cells."""

import datetime
import io
import math
import re
import unicodedata
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from crustmag._base.cells import ERROR_FAULT, Cell, Date, Faulty, Number, Sheet, to_cell
from crustmag._base.errors import InputError
from crustmag._base.limits import MAX_TABLE_ROWS

_MAX_UNPACKED_BYTES = 500_000_000
_MAX_MERGED_CELLS = 200_000
_RANGE = re.compile(rb'<(?:\w+:)?(?:mergeCell|hyperlink) [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = (
    "holds a formula that was never calculated. Open the workbook in a spreadsheet program and "
    "save it, or type the value"
)
_CURE = "Save the table alone as .xlsx or as CSV UTF-8."
_MERGED = Faulty("", "is merged with the cell to its left. Unmerge them and fill in each")


def read_sheets(data: bytes, name: str, wanted: str | None) -> dict[str, Sheet]:
    """The sheets by title: all that are visible, and the `wanted` one even if it is hidden."""
    try:
        stale = _inspect(data, name)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name}: is not an .xlsx workbook, or it is damaged. {_CURE}") from None
    shown = [
        sheet.title
        for sheet in values.worksheets
        if sheet.sheet_state == "visible" or sheet.title.casefold() == (wanted or "").casefold()
    ]
    return {
        title: Sheet(
            name if len(shown) == 1 else f'{name}, sheet "{title}"',
            _rows(values[title], formulas[title], name, stale=stale),
        )
        for title in shown
    }


def _inspect(data: bytes, name: str) -> bool:
    """Refuse what would fill the memory, and say whether the workbook asks to be calculated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            limit = f"{_MAX_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"{name}: unpacks to more than the limit of {limit}. {_CURE}")
        xml = b"".join(archive.read(part) for part in archive.namelist() if "/work" in part)
    # openpyxl makes an object for every cell of such a range.
    ranges = (CellRange(found.decode()) for found in _RANGE.findall(xml))
    if sum(math.prod(cells.size.values()) for cells in ranges) > _MAX_MERGED_CELLS:
        limit = f"{_MAX_MERGED_CELLS:,} merged or linked cells"
        raise InputError(f"{name}: has more than the limit of {limit}. {_CURE}")
    return b'fullCalcOnLoad="1"' in xml  # Scripts set this, and some store 0 for every formula.


def _rows(values: Any, formulas: Any, name: str, *, stale: bool) -> dict[int, list[Cell]]:
    # `iter_rows` would create every cell up to the last formatted one, which may be billions.
    cells = {
        place: cell
        for place, source in values._cells.items()
        if (cell := _cell(source, formulas._cells.get(place), stale=stale))
    }
    for merged in values.merged_cells.ranges:
        if anchor := cells.get((merged.min_row, merged.min_col)):
            for row, column in merged.cells:
                cells[row, column] = anchor if column == merged.min_col else _MERGED
    numbers = sorted({row for row, _ in cells})
    if len(numbers) > MAX_TABLE_ROWS + 1:
        raise InputError(f"{name}: has more than the limit of {MAX_TABLE_ROWS:,} rows.")
    width = max((column for (_, column), cell in cells.items() if cell), default=0)
    return {row: [cells.get((row, column + 1), "") for column in range(width)] for row in numbers}


def _cell(source: Any, formula: Any, *, stale: bool) -> Cell:
    value = source.value
    # A formula whose result is empty text has no value either, but it has the type "str".
    no_result = (value is None and source.data_type != "str") or (stale and value == 0)
    if no_result and formula is not None and formula.data_type == "f":
        return Faulty("=", _UNCALCULATED)
    if value is None:
        return ""
    if source.data_type == "e":
        return Faulty(str(value), ERROR_FAULT.format(value))
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Date(str(value).removesuffix(" 00:00:00"))
    return to_cell(unicodedata.normalize("NFC", str(value)))
