"""Rings in lines of text that hold a vertex each, however the rings are told apart."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise

import shapely

from crustmag._base.errors import InputError, warn
from crustmag._base.vocabulary import axis_kind, axis_sign, find_axes, words
from crustmag._io.polygons.layer import FORMATS, Points

Line = tuple[int, str]
_Vertex = tuple[tuple[float, float], list[str]]  # its place, and the cells of its line

_ANGLE = re.compile(r"([+-]?)(\d+(?:\.\d*)?)(?::(\d+(?:\.\d*)?))?(?::(\d+(?:\.\d*)?))?([NSEW]?)")
_NAME = re.compile(r"[^#\w]*[^\W\d]{2}|\d+$")
_COUNT = re.compile(r"(\d{1,8})(?:[\s,]+[01]\b)?[\s,]*([^\d\s,.-].*)?")  # as in Surfer's 5,1,"name"
_GROUPING = {"name", "province", "polygon", "poly", "part", "ring", "group", "id", "fid"}


class VertexTable:
    """The columns of a file: as its heading names them, or else longitude and then latitude."""

    def __init__(self, lines: list[Line], source: str) -> None:
        self._source, self._delimiter, self._axes, self._signs = source, "", (0, 1), (1, 1)
        self._heading: tuple[int, list[str]] = (0, [])
        counts = (sum(_angle(cell) is not None for cell in _cells(line)) for _, line in lines)
        first = next((index for index, count in enumerate(counts) if count > 1), 0)
        titles = [line for _, line in lines if _NAME.match(line) and not line[0].isdigit()]
        if titles and not first and _NAME.match(lines[0][1]):
            raise InputError(f"{source}: is not a polygon file in a known format. Use {FORMATS}.")
        for number, line in reversed(lines[:first]):
            if not self._heading[0]:
                self._take_heading(number, line, lines[first][1], is_lone=titles == [line])

    def rings(self, lines: list[Line]) -> Iterator[tuple[dict[str, str], Points]]:
        """Each ring, with its name and the columns that do not change along it."""
        lines = [line for line in lines if line[0] != self._heading[0]]
        blocks = self._counted([line for _, line in lines if line[:1] not in "#"])
        blocks = blocks or self._named(lines)
        for name, runs in blocks:
            for ring in (ring for run in self._joined(runs) for ring in self._grouped(run)):
                columns = zip(self._heading[1], *(cells for _, cells in ring), strict=False)
                attributes = {label: cells[0] for label, *cells in columns if len(set(cells)) == 1}
                # A lone line above the only ring is the file's title.
                attributes |= {"name": name} if name and len(blocks) > 1 else {}
                yield attributes, [point for point, _ in ring]

    def _take_heading(self, number: int, line: str, row: str, *, is_lone: bool) -> None:
        text = re.sub(r"(?i)^[#\s]*((columns?|fields?)\s*[:=])?", "", line)
        mark = next((mark for mark in ";\t," if mark in text and mark in row), "")
        spaced = re.findall(r'[^\s,;"(\[]+(?: ?[(\[][^)\]]*[)\]])?', text)
        labels = _cells(text, mark) if mark else spaced
        axes, fits = find_axes(labels), 2 <= len(labels) <= len(_cells(row, mark))
        if axes and fits:
            self._axes, self._heading, self._delimiter = axes, (number, labels), mark
            self._signs = (axis_sign(labels[axes[0]]), axis_sign(labels[axes[1]]))
        elif (axes and axes[0] > axes[1]) or (fits and is_lone):
            problem = f'{self._source}, line {number}: "{line[:60]}" does not name the columns'
            cure = 'Head them with a word each, such as "lon lat".'
            if not line.startswith("#") and any(map(axis_kind, labels)):
                raise InputError(f"{problem}. {cure}")
            warn(f"{problem}, so longitude is taken first. {cure}")

    def _vertex(self, line: str) -> _Vertex | None:
        cells = _cells(line, self._delimiter)
        first, second = (cells[axis] if axis < len(cells) else "" for axis in self._axes)
        if (x := _angle(first)) is None or (y := _angle(second)) is None:
            return None
        return (y, x) if first[-1] in "NS" else (x * self._signs[0], y * self._signs[1]), cells

    def _counted(self, rows: list[str]) -> list[tuple[str, list[list[_Vertex]]]]:
        """The rings, if each follows a line that counts its vertices."""
        blocks, at = [], 0
        while at < len(rows) and (count := _COUNT.fullmatch(rows[at])):
            size = int(count[1])
            ring = list(filter(None, map(self._vertex, rows[at + 1 : at + 1 + size])))
            # A line such as `4 0` may as well be a vertex.
            is_sure = self._source.lower().endswith(".bln") or not self._vertex(rows[at])
            if len(ring) != size or not (is_sure or _is_closed(ring)):
                break
            blocks.append(((count[2] or "").strip('"'), [ring]))
            at += size + 1
        if at < len(rows) and (blocks or self._source.lower().endswith(".bln")):
            raise InputError(f'{self._source}: "{rows[at][:60]}" does not count the ring below it.')
        return blocks

    def _named(self, lines: list[Line]) -> list[tuple[str, list[list[_Vertex]]]]:
        """The vertices between name lines and end lines, in runs between blank lines."""
        blocks: list[tuple[str, list[list[_Vertex]]]] = [("", [[]])]
        for number, line in lines:
            runs = blocks[-1][1]
            if vertex := self._vertex(line):
                runs[-1].append(vertex)
            elif line.startswith("#") or not any(_cells(line)):
                runs += [[]] if runs[-1] else []
            elif re.match(r"(?i)\W*(end\W*$|nan\b)", line):
                blocks.append(("", [[]]))
            elif self._is_name(line) and (not runs[0] or not runs[-1] or _is_closed(runs[-1])):
                blocks[len(blocks) - (not runs[0]) :] = [(line.strip('"'), [[]])]
            else:
                raise InputError(
                    f"{self._source}, line {number}: expected a longitude and a latitude, "
                    f'found "{line[:60]}". Start comments with # and polygons with >.'
                )
        return blocks

    def _is_name(self, line: str) -> bool:
        """Not a faulty row that begins with a name, as the heading allows."""
        is_row = min(self._axes) and len(_cells(line, self._delimiter)) > max(self._axes)
        return bool(_NAME.match(line)) and not is_row

    def _joined(self, runs: list[list[_Vertex]]) -> list[list[_Vertex]]:
        """Blank and comment lines part rings, unless they have strayed into one."""
        runs = list(filter(None, runs))
        rings, ends, short = runs[:1], {run[-1][0] for run in runs}, any(len(r) < 3 for r in runs)
        for run in runs[1:]:
            if not _is_closed(rings[-1]) and (short or rings[-1][0][0] in ends):
                rings[-1] += run
            else:
                rings.append(run)
        if not all(map(_is_closed, rings[:-1])):
            warn(f"{self._source}: blank or # lines were taken to part rings. Close them if so.")
        return rings

    def _grouped(self, ring: list[_Vertex]) -> list[list[_Vertex]]:
        """Split where a name or number changes, or else into closed rings that follow at once."""
        starts = {0, len(ring)}
        for label, *column in zip(self._heading[1], *(cells for _, cells in ring), strict=False):
            sizes = [len(list(run)) for _, run in groupby(column)]
            if _GROUPING.intersection(words(label)) and all(column) and max(sizes) > 2:
                starts.update(accumulate(sizes))
        closed = [0]
        for index, (point, _) in enumerate(ring):
            closed += [index + 1] if index > closed[-1] + 2 and point == ring[closed[-1]][0] else []
        if len(closed) > 2 and closed[-1] == len(ring) and len(starts) == 2:
            first = shapely.Polygon([point for point, _ in ring[: closed[1]]])
            starts.update(() if shapely.contains_xy(first, *ring[-1][0]) else closed)  # or a hole
        return [ring[start:stop] for start, stop in pairwise(sorted(starts))]


def _is_closed(ring: list[_Vertex]) -> bool:
    return len(ring) > 3 and ring[0][0] == ring[-1][0]


def _cells(line: str, delimiter: str = "") -> list[str]:
    """The columns of a row. Where something else separates them, commas are decimal marks."""
    if delimiter and not line.startswith("#"):
        return [cell.strip() for cell in next(csv.reader([line[:9999]], delimiter=delimiter))]
    line = line.partition("#")[0].replace('"', " ").replace(";", " ")
    cells = line.split()
    if len(cells) > 1 and not any("." in cell or cell.strip(",") != cell for cell in cells[:2]):
        return cells
    return line.replace(",", " ").split()


def _angle(cell: str) -> float | None:
    """A finite number, or an angle such as 12:30:15W."""
    cell = cell.replace(",", ".").replace("−", "-")
    try:
        value = float(cell)
    except ValueError:
        if not (angle := _ANGLE.fullmatch(cell)):
            return None
        sign, degrees, minutes, seconds, side = angle.groups()
        value = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
        value *= -1 if sign == "-" or side in ("S", "W") else 1
    return value if math.isfinite(value) else None
