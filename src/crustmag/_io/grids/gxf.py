"""The header of a GXF grid, of which GDAL gets some parts wrong and passes over others."""

import re

import numpy as np
import xarray

from crustmag._base.errors import InputError

_OBJECT = re.compile(r"^#(\w+)\s*\n(.+)", re.MULTILINE)
_QUOTED_NUMBER = re.compile(r'"\s*([-+.\d][-+.\deE]*)\s*"')
_SENSE = re.compile(r"^(#SENS\w*\s*\n).+", re.MULTILINE)
# 1 to 4 is the corner of the first point, clockwise from the bottom left. These go by columns.
_BY_COLUMNS = (-1, 2, -3, 4)


class GxfHeader:
    """`plain` is for GDAL: it has no quoted numbers, and the one order that GDAL places."""

    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self.plain = _SENSE.sub(r"\g<1>1", _QUOTED_NUMBER.sub(r"\1", text))
        self._said = {
            key: [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s,]+', line)]
            for key, line in _OBJECT.findall(text)
        }
        self.is_compressed = self._said.get("GTYPE", ["0"]) != ["0"]

    def applied_to(self, grid: xarray.DataArray) -> xarray.DataArray:
        """The grid that GDAL read with the `plain` header, as the true one describes it."""
        if self._number("ROTATION", 0):
            raise InputError(
                f"{self._source}: its rows are rotated. Resample it to rows that run east."
            )
        values, transform = self._in_order(grid.values[::-1]), self._said.get("TRANSFORM", [])
        if len(transform) > 1 and not self.is_compressed:  # GDAL applies it to compressed values
            values = values * self._number("TRANSFORM", 1) + self._number("TRANSFORM", 0, index=1)
        steps = [self._number("PTSEPARATION", 1), self._number("RWSEPARATION", 1)]
        dx, dy = steps[::-1] if self._number("SENSE", 1) in _BY_COLUMNS else steps
        # The origin is the bottom left node, whichever is stored first.
        x = self._number("XORIGIN", 0) + dx * np.arange(values.shape[1])
        y = self._number("YORIGIN", 0) + dy * np.arange(values.shape[0])
        length = {"units": "".join(self._said.get("UNIT_LENGTH", [])[:1])}
        grid = xarray.DataArray(values, [("y", y, length), ("x", x, length)], attrs=grid.attrs)
        title = " ".join(self._said.get("TITLE", []))
        return grid.assign_attrs(units=" ".join(transform[2:]) or grid.units, title=title)

    def _in_order(self, stored: np.ndarray) -> np.ndarray:
        """With rows from south to north, that run from west to east."""
        if abs(sense := self._number("SENSE", 1)) not in (1, 2, 3, 4):
            raise InputError(f"{self._source}: #SENSE is {sense:g}. It must be ±1, ±2, ±3 or ±4.")
        values = stored.T if sense in _BY_COLUMNS else stored
        values = values[::-1] if abs(sense) in (2, 3) else values
        return values[:, ::-1] if abs(sense) in (3, 4) else values

    def _number(self, key: str, default: float, index: int = 0) -> float:
        word = (self._said.get(key, [])[index:] or [str(default)])[0]
        try:
            return float(word)
        except ValueError:
            raise InputError(f'{self._source}: "{word[:40]}" in #{key} is not a number.') from None
