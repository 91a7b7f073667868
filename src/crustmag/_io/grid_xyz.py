"""Grids written as a table: one row of x, y and value for each point, in any order."""

import csv
import itertools
import math
import re
from array import array
from collections.abc import Callable

import numpy as np
import pyproj

from crustmag._errors import InputError, did_you_mean
from crustmag._io.grid_raster import (
    Raster,
    axis_kind,
    check_cell_count,
    metres_per,
    sorted_raster,
    split_unit,
)

_NO_DATA = {"", "nan", "na", "n/a", "#n/a", "null", "none", "*", "-", "--"}
_COMMENT_MARKS = ("#", "%", "!", ">", "/")
_MOST_HEADER_LINES = 500


def parse_xyz(text: str, source: str, variable: str | None, crs: pyproj.CRS | None) -> Raster:
    """Columns are found by their headers; without any they are x, y and the value."""
    lines = text.replace("−", "-").split("\n")
    start, separator = _find_first_row(lines, source)
    table, numbers = _read_rows(lines, start, separator, source)
    while table.shape[1] > 3 and np.isnan(table[:, -1]).all():
        table = table[:, :-1]  # left by a separator at the end of each line
    labels = _find_labels(lines[:start], separator, table.shape[1], source)
    x_column, y_column, value_column = _choose_columns(labels, variable, source)
    for column in (x_column, y_column):
        if (missing := ~(np.abs(table[:, column]) < 1e12)).any():
            raise InputError(
                f"{source}, line {numbers[int(missing.argmax())]}: a coordinate is missing or "
                "absurd. Complete the row or delete it."
            )
    if crs is None and axis_kind(labels[x_column]) == "lon":
        crs = pyproj.CRS("EPSG:4326")
    x, columns = _lattice(_coordinates(table[:, x_column], labels[x_column], crs))
    y, rows = _lattice(_coordinates(table[:, y_column], labels[y_column], crs))
    if len(table) > 4 and len(table) < 1.5 * max(len(set(columns)), len(set(rows)), 0):
        raise InputError(
            f"{source}: its points do not lie in the rows and columns of a grid. "
            "Grid them first, for example with gmt surface."
        )
    check_cell_count(len(x), len(y), source)
    values = np.full((len(y), len(x)), np.nan)
    given = table[:, value_column]
    known = ~np.isnan(given)
    values[rows[known], columns[known]] = given[known]
    if (clash := known & (values[rows, columns] != given)).any():
        first = int(clash.argmax())
        raise InputError(
            f"{source}, line {numbers[first]}: the point ({x[columns[first]]:g}, "
            f"{y[rows[first]]:g}) comes again with another value. Keep one value for each point."
        )
    return sorted_raster(values, x, y, crs, split_unit(labels[value_column])[1], source)


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.replace('"', " ").split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _number(word: str) -> float:
    word = word.strip().lower()
    if word in _NO_DATA:
        return math.nan
    if "." not in word:
        word = word.replace(",", ".")
    return float(word.replace("d", "e"))  # Fortran's exponent


def _row(line: str, separator: str | None, convert: Callable[[str], float]) -> list[float]:
    return list(map(convert, _split(line, separator)))


def _without_comment(line: str) -> str:
    return "" if line.lstrip().startswith(_COMMENT_MARKS) else line.partition(" #")[0]


def _find_first_row(lines: list[str], source: str) -> tuple[int, str | None]:
    """The index of the first line of at least three numbers, and what separates them."""
    for index, line in enumerate(lines[:_MOST_HEADER_LINES]):
        line = _without_comment(line)
        spaced_commas = re.search(r",\s", line)
        for separator in (";", "|", "\t", *((",", None) if spaced_commas else (None, ","))):
            try:
                row = _row(line, separator, _number)
            except ValueError:
                continue
            if len(row) >= 3 and np.isfinite(row).sum() >= 2:
                # Tabs that merely align columns count as spaces.
                return index, None if separator == "\t" and "\t\t" in line.strip() else separator
    raise InputError(
        f"{source}: is not a grid in a known format: netCDF, GeoTIFF, ESRI ASCII, or text with "
        "a longitude, a latitude and a value on each line."
    )


def _read_rows(
    lines: list[str], start: int, separator: str | None, source: str
) -> tuple[np.ndarray, array]:
    """The table of numbers, and the line number of each row."""
    width = len(_split(_without_comment(lines[start]), separator))
    cells, numbers = array("d"), array("q")
    for number, line in enumerate(itertools.islice(lines, start, None), start=start + 1):
        try:
            row = list(map(float, line.split(separator)))
        except ValueError:
            row = []
        if len(row) != width:
            line = _without_comment(line)
            if not line.strip(' \t\xa0,;|"'):
                continue
            row = _untidy_row(line, separator, width, f"{source}, line {number}")
        cells.extend(row)
        numbers.append(number)
    return np.frombuffer(cells).reshape(-1, width), numbers


def _untidy_row(line: str, separator: str | None, width: int, place: str) -> list[float]:
    for attempt in (separator, None) if separator == "\t" else (separator,):
        try:
            row = _row(line, attempt, _number)
        except ValueError:
            continue
        if len(row) >= width and all(map(math.isnan, row[width:])):
            return row[:width]
    raise InputError(
        f'{place}: expected {width} numbers like the rows above, found "{line.strip()[:60]}". '
        "Write NaN where there are no data, and start comments with #."
    )


def _find_labels(header: list[str], separator: str | None, width: int, source: str) -> list[str]:
    """Column names from the last header line that names both axes; else column numbers."""
    above = [line.lstrip("".join(_COMMENT_MARKS) + " ") for line in header]
    for line in reversed(above):
        line = re.sub(r"^(columns?|fields?)\s*[:=]", "", line, flags=re.IGNORECASE)
        spaced = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", line.replace('"', " "))
        for labels in (_split(line, separator or "\t"), _split(line, ","), spaced):
            labels = [label.strip() for label in labels]
            kinds = {axis_kind(label) for label in labels}
            named = {"lon", "lat"} <= kinds or {"x", "y"} <= kinds
            if named and len(labels) <= width <= len(labels) + 1 and len(labels) >= 3:
                return labels + [""] * (width - len(labels))
            if named and not any(labels[width:]) and len(labels) > width:
                return labels[:width]
    if above and re.search(r"\blat(itude)?\b.*\blon(g|gitude)?\b", above[-1], re.IGNORECASE):
        raise InputError(
            f"{source}, line {len(above)}: this seems to put latitude before longitude, but does "
            'not match the columns. Give each column one name, such as "lat lon value".'
        )
    return ["x", "y", *(str(number) for number in range(3, width + 1))]


def _choose_columns(labels: list[str], variable: str | None, source: str) -> tuple[int, int, int]:
    kinds = [axis_kind(label) for label in labels]
    pair = ("lon", "lat") if {"lon", "lat"} <= set(kinds) else ("x", "y")
    others = {label: index for index, label in enumerate(labels) if label and not kinds[index]}
    if not others:
        raise InputError(f"{source}: has coordinates but no named column of values. Add one.")
    if variable is None and len(others) > 1:
        raise InputError(
            f"{source}: has several columns of values ({', '.join(others)}). Choose one with "
            f'--variable or, in a config, {{path: {source}, variable: "{next(iter(others))}"}}'
        )
    for label, index in others.items():
        if variable in (None, label, split_unit(label)[0]):
            return kinds.index(pair[0]), kinds.index(pair[1]), index
    raise InputError(f'{source}: has no column "{variable}".{did_you_mean(str(variable), others)}')


def _coordinates(values: np.ndarray, label: str, crs: pyproj.CRS | None) -> np.ndarray:
    if not (metres := metres_per(split_unit(label)[1])):
        return values
    if crs is not None and crs.is_projected:
        metres /= crs.axis_info[0].unit_conversion_factor
    return values * metres


def _lattice(coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The axis that the coordinates lie on, with lines that hold no point, and their indices."""
    axis, indices = np.unique(coordinates.round(7), return_inverse=True)
    gaps = np.diff(axis)
    if len(axis) < 3:
        return axis, indices
    step = gaps[gaps < 1.5 * gaps.min()].mean()
    places = np.r_[0, np.cumsum(np.round(gaps / step))]
    step = (axis[-1] - axis[0]) / places[-1]
    regular = np.abs(axis[0] + places * step - axis).max() < 0.06 * step
    # A region across the end of the longitudes has one gap, which is the rest of the world.
    wraps = (gaps > 1.5 * step).sum() == 1 and abs(axis[-1] - axis[0] - 360) < 1.5 * step
    if not regular or wraps or not len(axis) <= places[-1] < 1000 * len(axis):
        return axis, indices
    full = axis[0] + step * np.arange(places[-1] + 1)
    full[places.astype(int)] = axis
    return full, places.astype(int)[indices]
