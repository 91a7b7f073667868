"""From the labelled array that every format is read into, to plain ascending axes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from xarray import DataArray

from crustmag._base import limits
from crustmag._base.errors import InputError, did_you_mean, warn
from crustmag._base.seen import SEEN_KEY, Seen
from crustmag._base.units import metres_per
from crustmag._base.vocabulary import axis_kind, axis_sign, find_axes, split_unit
from crustmag._io.grids.crs import parse_crs
from crustmag._io.readings import Basis, Reading
from crustmag._io.text import read_text

# The attribute in which the reader of a format begins the record of how a grid was read.
READING = "crustmag_reading"
_NOTES = ("long_name", "title", "comment", "description", "tifftag_imagedescription")


@dataclass(frozen=True)
class Raster:
    """Float64 `values[y, x]` at ascending `x` and `y` in the file's CRS; NaN is no data.

    `label` is what the file calls the values, and `notes` the free text that it has on them.
    `reading` says how it was read so far, and lacks the values and the extent.
    """

    values: np.ndarray
    x: np.ndarray
    y: np.ndarray
    crs: pyproj.CRS | None
    units: str
    label: str
    notes: str
    seen: Seen
    reading: Reading


def to_raster(grid: DataArray, path: Path, crs: str | None = None) -> Raster:
    """The array that was read from `path`. `crs` takes the place of the one that it states."""
    source, sizes = path.name, " × ".join(map(str, grid.shape[::-1]))
    if (grid := grid.squeeze()).ndim < 2 or not grid.size:
        raise InputError(f"{source}: has {sizes} values, and a grid needs at least 2 × 2.")
    if grid.ndim > 2:
        raise InputError(f"{source}: has the dimensions {grid.dims}. Save one 2-D slice of it.")
    system = parse_crs(crs, source) if crs else _stated_crs(grid, path)
    basis: Basis = "given" if crs else "stated" if system else "assumed"
    north, east = (_coordinate(grid, str(dimension), system, source) for dimension in grid.dims)
    named = find_axes([str(north.name), str(east.name)])
    if kind_of(north) in ("lon", "x") or kind_of(east) in ("lat", "y") or named == (0, 1):
        east, north, grid = north, east, grid.T
    elif not (kind_of(north) or kind_of(east) or named):
        warn(
            f'{source}: the axes "{east.name}" and "{north.name}" are told apart only by their '
            "order and range. Name them lon and lat, or x and y."
        )
    if system is None and (kind_of(east), kind_of(north)) == ("lon", "lat"):
        system = pyproj.CRS("EPSG:4326")
    x, y = (_in_crs_units(axis, system) for axis in (east, north))
    if not all((np.abs(axis) < 1e12).all() for axis in (x, y)):
        raise InputError(f"{source}: some coordinates are missing or absurd. Export it again.")
    distinct = len(x) - (len(x) > 2 and x[0] == x[-1]), len(y)  # the seam may come twice
    (x, columns), (y, rows) = (np.unique(axis, return_index=True) for axis in (x, y))
    if (len(x), len(y)) != distinct or min(np.diff(x).min(), np.diff(y).min()) < 1e-12:
        raise InputError(f"{source}: a coordinate is repeated, or its cells have no size.")
    values = np.asarray(grid, dtype=float)[np.ix_(rows, columns)]
    label = " ".join(filter(None, [str(grid.name or ""), *_texts(grid, "long_name", "positive")]))
    notes = "\n".join(_texts(grid, *_NOTES))
    reading = replace(
        grid.attrs.get(READING) or Reading(source, "array"),
        content=f"{len(x):,} × {len(y):,} values",
        crs=_crs_name(system) if system else "",
        crs_basis=basis,
    )
    return Raster(values, x, y, system, unit_of(grid), label, notes, seen_in(grid.attrs), reading)


def _crs_name(crs: pyproj.CRS) -> str:
    """A system that is made from parameters has no name but that of its method."""
    if crs.name not in ("unknown", "undefined", "unnamed"):
        return crs.name
    return (
        crs.coordinate_operation.method_name
        if crs.coordinate_operation
        else "longitude and latitude"
    )


def seen_in(attributes: Mapping[Any, Any]) -> Seen:
    """The mark of an array or file. GDAL puts a prefix, such as "NC_GLOBAL#", before its name."""
    marks = (str(text) for name, text in attributes.items() if str(name).endswith(SEEN_KEY))
    return Seen.parse(";".join(marks))


def kind_of(array: DataArray) -> str | None:
    """Which of "lon", "lat", "x" and "y" an array's name or attributes make it, if any."""
    kinds = filter(None, map(axis_kind, _labels(array)))
    return min(kinds, key=lambda kind: kind in ("x", "y"), default=None)


def unit_of(array: DataArray) -> str:
    in_names = [split_unit(name)[1] for name in (*_texts(array, "long_name"), str(array.name))]
    return next(filter(None, _texts(array, "units", "unit") + in_names), "")


def _texts(array: DataArray, *attributes: str) -> list[str]:
    return [str(array.attrs[name]).strip() for name in attributes if name in array.attrs]


def _labels(array: DataArray) -> list[str]:
    named = _texts(array, "standard_name", "long_name")
    named += [unit for unit in _texts(array, "units") if not unit[:1].isdigit()]  # as in 1e-3
    return [*named, str(array.name), *_texts(array, "axis")]


def _stated_crs(grid: DataArray, path: Path) -> pyproj.CRS | None:
    """The CRS in a grid's mapping or attributes, or else in a .prj file beside `path`."""
    # CF allows "mapping: x y", and xarray may have moved the attribute to the encoding.
    named = str(grid.attrs.get("grid_mapping") or grid.encoding.get("grid_mapping"))
    names = [named.partition(":")[0].strip(), "spatial_ref", "crs"]
    mapping = next((grid[name].attrs for name in names if name in grid.coords), {})
    for owner in (mapping, grid.attrs):
        for name in ("crs_wkt", "spatial_ref", "esri_pe_string", "proj4", "proj4text", "crs"):
            text = str(owner.get(name, "")).strip()
            if text and (name != "crs" or re.search(r"[\d=]", text)):  # more than a word
                return parse_crs(text, path.name)
    if "grid_mapping_name" in mapping:
        return parse_crs(mapping, path.name)
    for sidecar in (path.with_suffix(".prj"), path.with_suffix(".PRJ")):
        if sidecar.is_file() and {"x", "easting"} & set(grid.dims):
            text = read_text(sidecar).strip()
            arcinfo_degrees = re.match(r"Projection\s+GEOGRAPHIC", text, re.IGNORECASE)
            return parse_crs("EPSG:4326" if arcinfo_degrees else text, sidecar.name)
    return None


def _coordinate(grid: DataArray, dimension: str, crs: pyproj.CRS | None, source: str) -> DataArray:
    """The positions along a dimension. True longitudes, even 2-D ones, outrank an index."""
    along = [axis for axis in grid.coords.values() if axis.dims == (dimension,)]
    ranks = {axis.name: (kind_of(axis) in ("lon", "lat"), axis.name == dimension) for axis in along}
    along = [axis for axis in along if kind_of(axis) or axis.name == dimension]
    own = max(along, key=lambda axis: ranks[axis.name], default=None)
    is_index = own is None or (own[0] in (0, 1) and (np.diff(own) == 1).all())
    if own is not None and not is_index and (crs or unit_of(own) or abs(own).max() > 540):
        return own
    kinds = ("lon", "lat") if along else ("lon", "lat", "x", "y")
    planes = [axis for axis in grid.coords.values() if axis.ndim == 2 and kind_of(axis) in kinds]
    for plane in planes:
        line = plane.transpose(dimension, ...)[:, 0]
        if abs(plane - line.variable).max() < 0.01 * np.abs(np.diff(line)).min():
            return line
    if own is not None and not planes:
        return own
    problem = "is rotated or curvilinear" if planes else f'has no coordinates along "{dimension}"'
    raise InputError(f"{source}: {problem}. Save it on one-dimensional lon and lat, or x and y.")


def _in_crs_units(axis: DataArray, crs: pyproj.CRS | None) -> np.ndarray:
    """Coordinates counted east or north in the unit of the CRS; without one, metres or degrees."""
    numbers, unit = axis.to_numpy().astype(float), unit_of(axis).lower()
    if min(map(axis_sign, _labels(axis))) < 0 and numbers.max() > 0:
        numbers = -numbers
    if unit in ("rad", "radian", "radians"):
        return np.degrees(numbers)
    if crs is not None and crs.is_projected:
        return numbers * ((metres_per(unit) or 0) / crs.axis_info[0].unit_conversion_factor or 1)
    return numbers * (0.3048 if re.fullmatch("ft|f[eo]+t", unit) else metres_per(unit) or 1)


def check_cell_count(columns: int, rows: int, source: str) -> None:
    if columns * rows > limits.MAX_GRID_CELLS:
        raise InputError(
            f"{source}: {columns:,} × {rows:,} cells are more than the limit of "
            f"{limits.MAX_GRID_CELLS:,}. Resample it to a coarser grid."
        )


def choose_variable(names: dict[int, str], variable: str | None, kind: str, source: str) -> int:
    """The number of the grid, band or column whose name or number is `variable`."""
    if not names:
        raise InputError(f"{source}: holds no {kind} of values.")
    if variable is None and len(names) > 1:
        raise InputError(
            f"{source}: holds several {kind}s ({', '.join(names.values())}). Choose one with "
            f'--variable or, in a config, {{path: {source}, variable: "{names[min(names)]}"}}'
        )
    for spellings in (names.values(), [split_unit(n)[0] for n in names.values()], map(str, names)):
        for number, spelling in zip(names, spellings, strict=True):
            if variable in (None, spelling):
                return number
    hint = did_you_mean(str(variable), names.values())
    raise InputError(f'{source}: has no {kind} "{variable}".{hint}')
