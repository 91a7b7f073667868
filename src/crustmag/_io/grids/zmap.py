"""ZMap grids. GDAL takes the header's limits for cell edges, but they are the outer nodes."""

import html
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray

from crustmag._base.errors import InputError
from crustmag._io.grids.raster import READING, check_cell_count
from crustmag._io.readings import Reading
from crustmag._io.text import read_text


def parse_zmap(text: str, path: Path) -> xarray.DataArray:
    """The grid in `text`, which is the content of `path`. Its columns run from north to south."""
    lines = text.split("\n")
    remarks = "\n".join(line[1:] for line in lines if line.startswith("!"))
    try:
        first, last = [index for index, line in enumerate(lines) if line.startswith("@")]
        header = [line for line in lines[first + 1 : last] if line.strip()[:1] not in "!"]
        layout, extent = ([cell.strip() for cell in line.split(",")] for line in header[:2])
        width, decimals, rows, columns = map(int, (layout[0], layout[3] or "0", *extent[:2]))
        west, east, south, north = map(float, extent[2:6])
        no_data, no_data_text = float(layout[1] or "nan"), layout[2]
        if min(width, rows, columns) < 1 or not 0 <= decimals < 99:
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(
            f"{path.name}: a ZMap header stands between two lines that start with @. It gives the "
            "field width, no-data marks and decimals, and then the rows, columns and limits."
        ) from None
    check_cell_count(columns, rows, path.name)
    numbers: list[float] = []
    for number, line in enumerate(lines[last + 1 :], start=last + 2):
        if not re.match(r"!|\+(?![\d.])", line):
            numbers += _numbers(line, width, decimals, no_data_text, f"{path.name}, line {number}")
    if len(numbers) != rows * columns:
        raise InputError(
            f"{path.name}: holds {len(numbers):,} values, but its header promises {columns} × "
            f"{rows}. Correct the header, or copy the file again."
        )
    values = np.reshape(numbers, (columns, rows)).T
    values[np.isclose(values, no_data, rtol=1e-6, atol=0)] = np.nan

    x, y = np.linspace(west, east, columns), np.linspace(north, south, rows)
    note = "The limits in its header are those of the outer nodes."
    if "created by gdal" in remarks.lower():
        x = np.linspace(west, east, 2 * columns + 1)[1::2]
        y = np.linspace(north, south, 2 * rows + 1)[1::2]
        note = "GDAL wrote it, so the limits in its header are taken as the outer edges."
    about = {"title": remarks, READING: Reading(path.name, "ZMap", notes=(note,))}
    sidecar = Path(f"{path}.aux.xml")
    if sidecar.is_file() and (system := re.search("<SRS[^>]*>([^<]+)", read_text(sidecar))):
        about["crs_wkt"] = html.unescape(system[1])
    return xarray.DataArray(values, {"y": y, "x": x}, attrs=about)


def _numbers(line: str, width: int, decimals: int, no_data: str, place: str) -> list[float]:
    """Full fields run together. As in Fortran, one without a point has `decimals` implied."""
    fields = [line[start : start + width].strip() for start in range(0, len(line.rstrip()), width)]
    for words in (line.split(), fields):
        if words is fields or all(len(word) <= width or "." in word for word in words):
            with suppress(ValueError):
                return [
                    np.nan
                    if word == no_data
                    else float(word) / 10 ** (decimals * ("." not in word))
                    for word in words
                ]
    raise InputError(f'{place}: "{line.strip()[:40]}" is not a row of numbers.')
