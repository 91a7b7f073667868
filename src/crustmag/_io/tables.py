"""Tables as geologists save them: CSV, TSV or xlsx."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from crustmag._errors import InputError, Problems, did_you_mean, warn
from crustmag._io import table_csv
from crustmag._io.table_cells import Cell, Date, Faulty, Number, unprotect
from crustmag._io.table_header import SEARCHED_ROWS, Header, Vocabulary, is_comment, split_unit
from crustmag._io.table_numbers import decimal_marks, parse_number
from crustmag._io.text import decode, read_bytes

_MOST_PROBLEMS = 50


@dataclass(frozen=True)
class Row:
    """A row of a table. `place` starts a message about it: "rocks.csv, row 14"."""

    place: str
    _cells: dict[str, Cell]
    _marks: "_DecimalMarks" = field(repr=False, compare=False)

    def text(self, column: str) -> str:
        """A cell without stray spaces; empty when it is blank or the column is absent."""
        cell = self._cells.get(column, "")
        if isinstance(cell, Faulty):
            raise InputError(f"{self.place}: {column} {cell.fault}.")
        return str(unprotect(cell))

    def number(self, column: str) -> float | None:
        """A cell as a finite number; None when it is blank or the column is absent."""
        text = self.text(column)
        if not text:
            return None
        cell = self._cells[column]
        if isinstance(cell, Date):
            raise InputError(
                f"{self.place}: {column} holds the date {text}. "
                "Format the cell as a number and type the value again."
            )
        try:
            return parse_number(
                text, lambda: "." if isinstance(cell, Number) else self._marks.of(column, text)
            )
        except InputError as error:
            raise InputError(f"{self.place}: {column} {error}") from None


@dataclass(frozen=True)
class Table:
    """A table's rows. `columns` includes the `unknown` ones; `units` come from the header."""

    name: str
    columns: tuple[str, ...]
    unknown: tuple[str, ...]
    units: dict[str, str]
    rows: list[Row]


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a table whose `columns` are given with their aliases, and list all that is wrong."""
    vocabulary = Vocabulary(columns, required)
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"vnd.oasis.opendocument" in data[:100]:
        raise InputError(
            f"{path.name}: is an .xls, .ods or password-protected workbook, which cannot be "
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
    return _build(path.name, header, vocabulary)


def _text_header(text: str, name: str, vocabulary: Vocabulary) -> Header | None:
    tops = [
        table_csv.split(text, name, delimiter, first=SEARCHED_ROWS)
        for delimiter in table_csv.delimiters(text)
    ]
    best = max(
        filter(None, map(vocabulary.best_header, tops)),
        key=lambda header: (header.rank, len(header.sheet.rows[header.number])),
        default=None,
    )
    return best and vocabulary.best_header(table_csv.split(text, name, best.sheet.delimiter))


def _workbook_header(
    data: bytes, name: str, vocabulary: Vocabulary, wanted: str | None
) -> Header | None:
    from crustmag._io.table_xlsx import read_sheets

    sheets = read_sheets(data, name, wanted)
    if wanted is not None:
        for title, sheet in sheets.items():
            if title.strip().casefold() == wanted.strip().casefold():
                return vocabulary.best_header(sheet)
        raise InputError(f'{name}: has no sheet "{wanted}".{did_you_mean(wanted, sheets)}')
    headers = {
        title: header for title in sheets if (header := vocabulary.best_header(sheets[title]))
    }
    fitting = [f'"{title}"' for title, header in headers.items() if not header.missing]
    if len(fitting) > 1:
        raise InputError(
            f"{name}: the sheets {' and '.join(fitting)} could each be the table. "
            "Name one in the config: {path: FILE, sheet: NAME}."
        )
    return max(headers.values(), key=lambda header: header.rank, default=None)


def _build(name: str, header: Header, vocabulary: Vocabulary) -> Table:
    problems = Problems()
    _check_header(header, vocabulary, problems)
    if not any(heading.known for heading in header.headings.values()):
        problems.raise_if_any()  # Without a header, complaints about its rows are only noise.
    body = _body(header, vocabulary)
    units = {heading.column: heading.unit for heading in header.headings.values() if heading.unit}
    units |= _pop_unit_row(header, body)
    faults = _faults(header, body)
    for fault in faults[:_MOST_PROBLEMS]:
        problems.add(fault)
    if len(faults) > _MOST_PROBLEMS:
        problems.add(f"{name}: {len(faults) - _MOST_PROBLEMS} more problems are not shown.")
    problems.raise_if_any()

    records = [
        {heading.column: cells[index] for index, heading in header.headings.items()}
        for cells in body.values()
    ]
    marks = _DecimalMarks(records, header.sheet.delimiter)
    return Table(
        name=name,
        columns=tuple(heading.column for heading in header.headings.values()),
        unknown=tuple(heading.column for heading in header.headings.values() if not heading.known),
        units=units,
        rows=[
            Row(f"{header.sheet.name}, row {number}", record, marks)
            for number, record in zip(body, records, strict=True)
        ],
    )


def _check_header(header: Header, vocabulary: Vocabulary, problems: Problems) -> None:
    place = f"{header.sheet.name}, row {header.number}"
    if table_csv.BAD_QUOTE in header.sheet.rows[header.number]:
        raise InputError(f"{place}: {table_csv.BAD_QUOTE.fault}.")
    for column in header.missing:
        problems.add(vocabulary.explain_missing(column, header))
    seen: dict[str, int] = {}
    for index, heading in header.headings.items():
        if (first := seen.setdefault(heading.column, index)) != index:
            problems.add(
                f'{place}: columns {_letters(first)} ("{header.headings[first].written}") and '
                f'{_letters(index)} ("{heading.written}") both give {heading.column}. '
                "Remove or rename one."
            )


def _body(header: Header, vocabulary: Vocabulary) -> dict[int, list[Cell]]:
    """The rows under the header, less comments and repeats of the header."""
    names = header.sheet.rows[header.number]
    first = min(header.headings)
    body = {}
    for number, cells in header.sheet.rows.items():
        if number <= header.number:
            continue
        if is_comment(cells):
            if str(cells[0])[1:2].isalnum() and len(cells) == len(names) and any(cells[1:]):
                warn(
                    f"{header.sheet.name}, row {number}: starts with # and is skipped as a "
                    "comment. Put an apostrophe before the # to keep it, or a space after it "
                    "to end this warning."
                )
        elif not (
            first < len(cells)
            and str(cells[first]).casefold() == str(names[first]).casefold()
            and [vocabulary.heading(cell).column for cell in cells if cell]
            == [heading.column for heading in header.headings.values()]
            and [vocabulary.heading(cell).unit for cell in cells if cell]
            == [heading.unit for heading in header.headings.values()]
        ):
            body[number] = cells
    return body


def _pop_unit_row(header: Header, body: dict[int, list[Cell]]) -> dict[str, str]:
    """Take off a row like `,(km),(SI)` straight under the header, and return its units."""
    cells = body.get(header.number + 1, [])
    parts = {index: split_unit(str(cell)) for index, cell in enumerate(cells) if cell}
    if not parts or min(header.headings) in parts or any(name for name, _ in parts.values()):
        return {}
    if any(index not in header.headings or header.headings[index].unit for index in parts):
        return {}
    del body[header.number + 1]
    return {header.headings[index].column: unit for index, (_, unit) in parts.items()}


def _faults(header: Header, body: dict[int, list[Cell]]) -> list[str]:
    """What is wrong with the shape of each row, and with its cells in the known columns."""
    first, needed = min(header.headings), max(header.headings) + 1
    # A delimiter at the end of every row is a habit; at the end of one, its cells have shifted.
    allowed = max(len(header.sheet.rows[header.number]), min(map(len, body.values()), default=0))
    delimiter = {",": "comma", ";": "semicolon", "\t": "tab"}.get(header.sheet.delimiter, "|")
    faults = []
    for number, cells in body.items():
        place = f"{header.sheet.name}, row {number}"
        count = f"{place}: has {len(cells)} cell{'s' * (len(cells) > 1)}, but the header has"
        if cells[0] is table_csv.BAD_QUOTE:
            faults.append(f"{place}: {table_csv.BAD_QUOTE.fault}.")
        elif len(cells) < needed:
            faults.append(
                f"{count} {needed}. Add a {delimiter} for each empty cell, "
                "or start the row with # if it is a note."
            )
        elif header.sheet.delimiter and (len(cells) > allowed or any(cells[needed:])):
            faults.append(
                f"{count} {needed}. Put quotation marks round a cell that holds a {delimiter}, "
                "or name the extra column."
            )
        else:
            for index, cell in enumerate(cells):
                if heading := header.headings.get(index):
                    if heading.known and isinstance(cell, Faulty):
                        faults.append(f"{place}: {heading.column} {cell.fault}.")
                # R and pandas put row numbers in front, under no name.
                elif cell and not (index < first and str(cell).isdigit()):
                    faults.append(
                        f'{place}: "{cell}" is in column {_letters(index)}, which has no name '
                        f"in row {header.number}. Name the column or clear the cell."
                    )
    return faults


def _letters(index: int) -> str:
    """A column's name in a spreadsheet: A, B, …, Z, AA."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class _DecimalMarks:
    """What a table's other numbers say about one like 1,234."""

    def __init__(self, records: list[dict[str, Cell]], delimiter: str) -> None:
        self._records = records
        self._delimiter = delimiter
        self._found: dict[str, set[str]] = {}

    def of(self, column: str, text: str) -> str | None:
        marks = self._in(column) or set().union(*map(self._in, self._records[0]))
        if not marks and "." in text and self._delimiter != ";":
            return "."
        if "." in text and self._delimiter == "," and not self._in(column):
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    def _in(self, column: str) -> set[str]:
        if column not in self._found:
            cells = {cell for record in self._records if type(cell := record[column]) is str}
            self._found[column] = decimal_marks(cells)
        return self._found[column]
