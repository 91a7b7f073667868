"""Tables as geologists save them: CSV, TSV or xlsx."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from crustmag._base.cells import Row
from crustmag._base.errors import InputError, Problems, did_you_mean
from crustmag._base.numbers import DecimalMarks
from crustmag._base.vocabulary import Columns, Vocabulary
from crustmag._io.tables import csv as table_csv
from crustmag._io.tables.body import Body, sound_rows, split_body, take_noted_units
from crustmag._io.tables.header import SEARCHED_ROWS, Header, best_header, header_faults
from crustmag._io.text import decode, read_bytes


class Table(NamedTuple):
    """`columns` includes the `unknown` ones; `units` come from the header or a title."""

    name: str
    columns: tuple[str, ...]
    unknown: tuple[str, ...]
    units: dict[str, str]
    rows: list[Row]


def read_table(
    path: Path,
    columns: Columns,
    required: Sequence[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    problems: Problems | None = None,
) -> Table:
    """Read a table whose `columns` are given with their aliases, and list all that is wrong.

    With `problems`, malformed rows are added to it and left out, so that the caller can check
    the others and raise for all at once. A faulty header is raised in any case.
    """
    vocabulary = Vocabulary(columns, required)
    header, body, units = checked_body(path, vocabulary, encoding, sheet, problems)
    names = {heading.column: index for index, heading in header.headings.items()}
    records = {row: {name: body[row][at] for name, at in names.items()} for row in body}
    marks = DecimalMarks(list(records.values()), header.sheet.delimiter)
    rows = [Row(header.sheet.place(row), records[row], units, marks) for row in body]
    take_noted_units(header, rows, units)
    unknown = tuple(name for name in names if name not in header.known)
    return Table(path.name, tuple(names), unknown, units, rows)


def checked_body(
    path: Path,
    vocabulary: Vocabulary,
    encoding: str | None = None,
    sheet: str | None = None,
    problems: Problems | None = None,
) -> tuple[Header, Body, dict[str, str]]:
    """The header, the rows of data that fit it, and the columns' units."""
    header, own = find_header(path, vocabulary, encoding, sheet), Problems()
    own.add(*(faults := header_faults(header, vocabulary)))
    if not header.known:
        own.raise_if_any()  # Without a header, complaints about its rows are only noise.
    body, units = split_body(header, vocabulary)
    body = sound_rows(header, body, own if faults or problems is None else problems)
    own.raise_if_any()
    return header, body, units


def find_header(
    path: Path, vocabulary: Vocabulary, encoding: str | None, sheet: str | None
) -> Header:
    """The header, under the delimiter or on the sheet where it names most columns."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"vnd.oasis.opendocument" in data[:100]:
        raise InputError(
            f"{path.name}: is an .xls, .ods or password-protected workbook, which is not "
            'read. Choose "Save As" and then Excel Workbook (.xlsx) or CSV UTF-8.'
        )
    if data.startswith(b"PK\x03\x04"):
        header = _workbook_header(data, path.name, vocabulary, sheet)
    elif sheet is not None:
        raise InputError(f'{path.name}: is a text file, so it has no sheet "{sheet}".')
    else:
        header = _text_header(decode(data, path.name, encoding), path.name, vocabulary)
    if header is None:
        raise InputError(f"{path.name}: holds no table. It needs a row of column names.")
    return header


def _text_header(text: str, name: str, vocabulary: Vocabulary) -> Header | None:
    tops = (table_csv.split(text, name, one, SEARCHED_ROWS) for one in table_csv.delimiters(text))
    best = max(
        filter(None, (best_header(top, vocabulary) for top in tops)),
        key=lambda header: (header.rank(), len(header.sheet.rows[header.number])),
        default=None,
    )
    return best and best._replace(sheet=table_csv.split(text, name, best.sheet.delimiter))


def _workbook_header(
    data: bytes, name: str, vocabulary: Vocabulary, wanted: str | None
) -> Header | None:
    from crustmag._io.tables.xlsx import read_sheets

    sheets = read_sheets(data, name, wanted)
    if wanted is not None:
        for title, sheet in sheets.items():
            if title.strip().casefold() == wanted.strip().casefold():
                return best_header(sheet, vocabulary)
        raise InputError(f'{name}: has no sheet "{wanted}".{did_you_mean(wanted, sheets)}')
    headers = {title: one for title in sheets if (one := best_header(sheets[title], vocabulary))}
    fitting = [f'"{title}"' for title, one in headers.items() if one.known and not one.missing]
    if len(fitting) > 1:
        raise InputError(
            f"{name}: the sheets {' and '.join(fitting)} could each be the table. "
            "Name one in the config: {path: FILE, sheet: NAME}."
        )
    return max(headers.values(), key=Header.rank, default=None)
