"""Which rows of a table are data, and whether they fit its header."""

import re
from itertools import zip_longest

from crustmag._errors import InputError, Problems, warn
from crustmag._io.table_cells import Cell, Faulty
from crustmag._io.table_csv import BAD_QUOTE
from crustmag._io.table_header import Header, Vocabulary, is_comment, split_unit

Body = dict[int, list[Cell]]

_MOST_PROBLEMS = 50
_SUMMARY = re.compile("(grand total|total|sum|mean|average):?", re.IGNORECASE)


def check_header(header: Header, vocabulary: Vocabulary, problems: Problems) -> None:
    """Add the columns that are missing or given twice."""
    place = f"{header.sheet.name}, row {header.number}"
    if BAD_QUOTE in header.sheet.rows[header.number]:
        raise InputError(f"{place}: {BAD_QUOTE.fault}.")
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


def split_body(header: Header, vocabulary: Vocabulary) -> tuple[Body, dict[str, str]]:
    """The rows of data, and each column's unit from the header or the row under it."""
    body = {}
    for number, cells in header.sheet.rows.items():
        if number <= header.number:
            continue
        if not is_comment(cells):
            if not _repeats_header(cells, header, vocabulary):
                body[number] = cells
        elif _looks_like_data(cells, header):
            warn(
                f"{header.sheet.name}, row {number}: starts with # and is skipped as a comment. "
                "Put an apostrophe before the # to keep it, or a space after it to end this "
                "warning."
            )
    units = {heading.column: heading.unit for heading in header.headings.values() if heading.unit}
    if below := _unit_row(body.get(header.number + 1, []), header):
        del body[header.number + 1]
    if len(body) > 1 and _SUMMARY.fullmatch(label := str(next(filter(None, body[max(body)])))):
        warn(
            f'{header.sheet.name}, row {max(body)}: "{label}" is read like any other row. '
            "If it sums up the rows above, start it with #."
        )
    return body, units | below


def check_body(header: Header, body: Body, problems: Problems) -> None:
    """Add what is wrong with the shape of each row, and with its cells in the known columns."""
    faults = _faults(header, body)
    for fault in faults[:_MOST_PROBLEMS]:
        problems.add(fault)
    if hidden := faults[_MOST_PROBLEMS:]:
        problems.add(f"{header.sheet.name}: {len(hidden)} more problems are not shown.")


def _looks_like_data(comment: list[Cell], header: Header) -> bool:
    width = len(header.sheet.rows[header.number])
    return str(comment[0])[1:2].isalnum() and len(comment) == width and any(comment[1:])


def _repeats_header(cells: list[Cell], header: Header, vocabulary: Vocabulary) -> bool:
    if cells[-1] and isinstance(cells[-1], str) and cells[-1][0].isdigit():
        return False  # the quick answer for most rows
    headings = (vocabulary.heading(cell) for cell in cells if cell)
    return all(
        ours and theirs and (ours.column, ours.unit) == (theirs.column, theirs.unit)
        for ours, theirs in zip_longest(headings, header.headings.values())
    )


def _unit_row(cells: list[Cell], header: Header) -> dict[str, str]:
    """The units in a row like `,(km),(SI)`, in which a merged cell may repeat its heading."""
    units = {}
    for index, cell in enumerate(cells):
        heading = header.headings.get(index)
        if not cell or (heading and heading.written == cell):
            continue
        name, unit = split_unit(str(cell))
        if name or not heading or heading.unit or len(header.headings) == 1:
            return {}
        units[heading.column] = unit
    return units


def _faults(header: Header, body: Body) -> list[str]:
    first, needed = min(header.headings), max(header.headings) + 1
    # A delimiter at the end of every row is a habit; at the end of one, its cells have shifted.
    allowed = max(len(header.sheet.rows[header.number]), min(map(len, body.values()), default=0))
    delimiter = {",": "comma", ";": "semicolon", "\t": "tab"}.get(header.sheet.delimiter, "|")
    faults = []
    for number, cells in body.items():
        place = f"{header.sheet.name}, row {number}"
        count = f"{place}: has {len(cells)} cell{'s' * (len(cells) > 1)}, but the header has"
        if cells[0] is BAD_QUOTE:
            faults.append(f"{place}: {BAD_QUOTE.fault}.")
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
