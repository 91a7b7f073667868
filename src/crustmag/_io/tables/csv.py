"""Delimited text, split into cells."""

import csv
import re
from contextlib import suppress
from functools import partial

from crustmag._base.cells import Cell, Faulty, Sheet, to_cell
from crustmag._base.errors import InputError
from crustmag._base.limits import MAX_TABLE_ROWS

BAD_QUOTE = Faulty(
    '"',
    "has a quotation mark that does not close at the end of its cell. Remove it, or quote the "
    'whole cell and double the marks inside: "5"" core"',
)
_DECLARATION = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?:\n|$)', re.IGNORECASE)


def delimiters(text: str) -> str:
    """The delimiters worth trying: the one that Excel's `sep=` line declares, or the usual ones."""
    declared = _DECLARATION.match(text)
    return declared[1] if declared and declared[1] not in '" ' else ",;\t|"


def split(text: str, name: str, delimiter: str, first: int | None = None) -> Sheet:
    """The rows of `text`, or only the `first` so many that are neither empty nor comments."""
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]  # Excel does not show this line, so it has no number.
    lines = text.split("\n")
    rows: dict[int, list[Cell]] = {}
    position = number = counted = 0
    while position < len(lines) and counted != first:
        cells, used = _record(lines, position, delimiter)
        position += used
        number += 1
        if any(cells):
            rows[number] = cells
            counted += not str(cells[0]).startswith("#")
        if counted > MAX_TABLE_ROWS + 1:
            raise InputError(f"{name}: has more than the limit of {MAX_TABLE_ROWS:,} rows.")
    return Sheet(name, rows, delimiter)


def _record(lines: list[str], start: int, delimiter: str) -> tuple[list[Cell], int]:
    """The cells of the row that begins at line `start`, and how many lines it takes."""
    line = lines[start]
    if '"' not in line:
        return [to_cell(raw) for raw in line.split(delimiter)], 1
    is_comment = line.lstrip().startswith("#")
    span = range(start, start + 1 if is_comment else len(lines))
    padding = re.compile(rf'(?<=")(?:(?!{re.escape(delimiter)})\s)+(?={re.escape(delimiter)}|$)')
    for mend in (str, partial(padding.sub, "")):
        following = (mend(lines[index]) + "\n" for index in span)
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            return [to_cell(raw) for raw in next(reader)], reader.line_num
    return [line.strip() if is_comment else BAD_QUOTE], 1
