"""Three columns of numbers, x, y and a value, from a text table with or without a header."""

import csv
import itertools
import math
import re
from array import array
from collections.abc import Sequence

import numpy as np
import xarray

from crustmag._base.errors import InputError, warn
from crustmag._base.vocabulary import BLANKS, axis_kind, find_axes
from crustmag._io.grids.formats import unknown_format
from crustmag._io.grids.raster import READING, choose_variable
from crustmag._io.readings import Reading

_SEPARATORS = (";", "|", "\t", ",", None)
# A spreadsheet's #N/A or #DIV/0! does not start a comment.
_COMMENT = re.compile(r"(^\s*[#%!>/]|\s#)(?!N/A|[A-Z/0]+[!?]).*")
# Geosoft's XYZ files put such a row before the points of each flight line.
_FLIGHT_LINE = re.compile(r"(?i)\s*(line|tie|trend|base|test|random|special)\s+[a-z]*\d\S*\s*$")
_PROSE = re.compile(r"[:=]|\s(in|of|for|from|by|at|on)\s", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"(o|f|object|point)?_?id_?", re.IGNORECASE)
# A comment, a title, or columns that a program has merely numbered.
_REMARK = re.compile(
    r'(?i)^\s*[#%!>/]|\s(model|grid|map|survey|file)\b|^(vis|crust|magnetic)\w*\s|^"?[a-z]+_?[01]\b'
)
_MOST_HEADER_LINES = 500


def parse_point_table(text: str, source: str, variable: str | None) -> xarray.DataArray:
    """The values by `line`, at `x` and `y`. Without headings the columns are x, y and value."""
    lines = text.replace("−", "-").split("\n")
    start = _find_first_row(lines[:_MOST_HEADER_LINES], source)
    lines[:start] = ["" if _FLIGHT_LINE.match(line) else line for line in lines[:start]]
    separator = _separator(lines[start])
    first = _cells(lines[start], separator)
    heading, labels = _headings(lines[:start], first, source)
    x, y = find_axes(labels) or (0, 1)
    choices = _value_columns(labels, first, every=bool(variable))
    columns = x, y, (z := choose_variable(choices, variable, "column", source) - 1)
    numbers, line_numbers = array("d"), array("q")
    for number, line in enumerate(itertools.islice(lines, start, None), start=start + 1):
        cells = line.split(separator)
        try:
            row = [float(cells[x]), float(cells[y]), float(cells[z])]
        except (ValueError, IndexError):
            row = []
        if not row or len(cells) != len(first) or (min(columns) and _COMMENT.match(line)):
            if not any(_cells(line, separator)) or _FLIGHT_LINE.match(line):
                continue
            row = _untidy_row(line, separator, len(first), columns, f"{source}, line {number}")
        numbers.extend(row)
        line_numbers.append(number)
    rows = np.frombuffer(numbers).reshape(-1, 3)
    attributes = [{"long_name": labels[column]} for column in columns]
    if not find_axes(labels):
        _check_unknown_headings(lines[heading], labels, rows, f"{source}, line {heading + 1}")
        attributes[:2] = {}, {}
    for cells in itertools.chain(*map(_readings, lines[heading + 1 : start])):
        if len(cells) == len(first) and re.match(r"\W*(°|deg|k?m\b)", cells[x], re.IGNORECASE):
            for about, column in zip(attributes, columns, strict=True):
                about["units"] = cells[column].strip("()[]")
    title = attributes[2]["title"] = "\n".join(lines[i] for i in range(start) if i != heading)
    for column in (i for i, label in enumerate(labels) if re.fullmatch("(?i)units?|uom", label)):
        units = {_cells(lines[number - 1], separator)[column] for number in line_numbers}
        attributes[2]["title"] += "".join(f"\nunit: {unit}" for unit in sorted(units - {""}))
    if axis_kind(labels[x]) != "lon" and (code := re.search(r"(?i)EPSG\W{0,2}(\d{4,5})", title)):
        attributes[2]["crs"] = f"EPSG:{code[1]}"
    places = {name: ("line", rows[:, i], attributes[i]) for i, name in enumerate("xy")}
    places["line"] = "line", np.asarray(line_numbers), {}
    names = [f"column {label}" if label.isdigit() else label for label in labels]
    unused = tuple(name for column, name in enumerate(names) if name and column not in columns)
    reading = Reading(source, "text table", used=tuple(names[i] for i in columns), unused=unused)
    return xarray.DataArray(rows[:, 2], places, "line", attrs={**attributes[2], READING: reading})


def column_names(text: str, source: str) -> list[str]:
    """The headings, or else the numbers, of the columns that hold values."""
    lines = text.replace("−", "-").split("\n", _MOST_HEADER_LINES)[:_MOST_HEADER_LINES]
    start = _find_first_row(lines, source)
    first = _cells(lines[start], _separator(lines[start]))
    _, labels = _headings(lines[:start], first, source)
    columns = _value_columns(labels, first, every=True)
    return [label for n, label in columns.items() if _number(first[n - 1]) is not None]


def _value_columns(labels: list[str], first: list[str], *, every: bool) -> dict[int, str]:
    """The columns to choose from, by number. Text, counts and further axes are a last resort."""
    axes = find_axes(labels) or (0, 1)
    others = {i + 1: label for i, label in enumerate(labels) if label and i not in axes}
    plain = {n: s for n, s in others.items() if not (axis_kind(s) or _ROW_NUMBER.fullmatch(s))}
    numeric = {n: plain[n] for n in plain if _number(first[n - 1]) is not None}
    return others if every else numeric or plain or others


def _cells(line: str, separator: str | None) -> list[str]:
    line = _COMMENT.sub("", line)
    if separator is None:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _number(cell: str) -> float | None:
    cell = cell.lower()
    if cell in BLANKS or cell in ("none", "*"):
        return math.nan
    if "." not in cell:
        cell = cell.replace(",", ".")
    try:
        return float(cell.replace("d", "e"))  # Fortran's exponent
    except ValueError:
        return None


def _count_numbers(cells: list[str]) -> int:
    return sum(number is not None and not math.isnan(number) for number in map(_number, cells))


def _separator(line: str) -> str | None:
    """The one that reveals most numbers. Tabs that merely align columns count as spaces."""
    best = max(_SEPARATORS, key=lambda separator: _count_numbers(_cells(line, separator)))
    return None if best == "\t" and "\t\t" in line.strip() else best


def _find_first_row(lines: list[str], source: str) -> int:
    """A faulty first row must be found too, or it would pass for a part of the header."""
    first = None
    is_labelled = False
    for index, line in enumerate(lines):
        cells = _cells(line, _separator(line))
        count = _count_numbers(cells)
        if count < 2 or len(cells) < 3:
            if any(map(find_axes, _readings(line))):
                first, is_labelled = None, True
        elif first is None and (is_labelled or 2 * count > len(cells)):
            first = index
        if first is not None and count >= 3:
            break
    if first is None:
        raise unknown_format(source)
    return first


def _readings(line: str) -> list[list[str]]:
    """The ways to split a line above the rows into headings."""
    line = re.sub(r"^[\s#%!>/]*[#%!>/]\s*((columns?|fields?)\s*[:=])?", "", line, flags=re.I)[:2000]
    spaced = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", line.replace('"', " "))
    return [*(_cells(line, separator) for separator in _SEPARATORS), spaced]


def _headings(header: list[str], first: list[str], source: str) -> tuple[int, list[str]]:
    """The last line with a heading for each column, and those; else -1 and column numbers."""
    width, filled = len(first), max(index for index, cell in enumerate(first) if cell) + 1
    readings = [(i, labels) for i, line in enumerate(header) for labels in _readings(line)[::-1]]
    fitting = [
        (index, (labels + [""] * width)[:width])
        for index, labels in readings
        if len(labels) >= filled and not any(labels[width:])
    ]
    if known := [found for found in fitting if find_axes(found[1])]:
        return known[-1]
    for index, labels in readings:
        x, y = find_axes(labels) or (0, 1)
        if y < x or (x > 0 and y == len(labels) - 1):
            raise InputError(
                f"{source}, line {index + 1}: this names the axes but does not match the {filled} "
                'columns. Add a line with one word for each column, such as "lat lon value".'
            )
    unknown = [
        (index, labels)
        for index, labels in fitting
        if all(re.search(r"[^\W\d]", label) for label in labels[:2])
        and not (_PROSE.search(header[index]) and len(header[index].split()) <= width + 1)
    ]
    numbered = ["x", "y", *map(str, range(3, max(filled, 3) + 1))]
    return unknown[0] if unknown else (-1, (numbered + [""] * width)[:width])


def _check_unknown_headings(line: str, labels: list[str], rows: np.ndarray, place: str) -> None:
    """Refuse them, unless the numbers tell the axes apart or the line may be a mere remark."""
    smaller, larger = sorted(np.abs(rows[:, :2]).max(axis=0))
    is_remark = _REMARK.search(line) and not any(map(axis_kind, labels))
    is_plain = smaller <= 90 < larger <= 360 and "colat" not in line.lower().replace("-", "")
    problem = f'{place}: the headings "{labels[0]}" and "{labels[1]}" are no known pair of axes'
    if not (is_plain or is_remark):
        raise InputError(f"{problem}. Name them lon and lat, or x and y. Start a title with #.")
    if not (is_plain and is_remark):
        taken = "the one beyond 90° is the longitude" if is_plain else "they are x and then y"
        warn(f"{problem}, so {taken}. Name them lon and lat, or x and y.")


def _untidy_row(
    line: str, separator: str | None, width: int, columns: Sequence[int], place: str
) -> list[float]:
    cells, cure = _cells(line, separator), "Write NaN for no data, and # before comments."
    if separator == "\t" and len(cells) != width:
        cells = _cells(line, None)
    if len(cells) < width or any(cells[width:]):
        found = line.strip()[:60]
        raise InputError(f'{place}: expected {width} columns as above, found "{found}". {cure}')
    row = [_number(cells[column]) for column in columns]
    if None in row:
        word = cells[columns[row.index(None)]][:40]
        raise InputError(f'{place}: "{word}" is not a number. {cure}')
    return np.array(row).tolist()
