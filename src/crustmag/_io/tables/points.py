"""Positions, and perhaps the field measured at them, from a table in a file or in memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crustmag._base.arrays import REFERENCE_RADIUS_KM, Array
from crustmag._base.errors import InputError
from crustmag._base.limits import MAX_FIELD_POINTS
from crustmag._base.units import metres_per, nanotesla_per
from crustmag._base.vocabulary import Heading, Vocabulary, axis_sign, split_unit, words
from crustmag._field.points import Positions
from crustmag._io.grids.anomaly import check_anomaly
from crustmag._io.tables.columns import read_columns


def _spellings(names: str, endings: str) -> list[str]:
    """Each name with each ending, and without. A name's final ? marks it as vague."""
    return [
        f"{name.rstrip('?')}_{ending}{'?' * name.endswith('?')}"
        for name in names.split()
        for ending in ["", *endings.split()]
    ]


_POSITIONS = {
    "lon": _spellings(
        "lon longitude long lng decimal_longitude geodetic_lon geodetic_longitude geocentric_lon "
        "geocentric_longitude",
        "deg dd e east wgs84",
    ),
    "lat": _spellings(
        "lat latitude decimal_latitude geodetic_lat geodetic_latitude geocentric_lat "
        "geocentric_latitude",
        "deg dd n north wgs84 geodetic geocentric",
    ),
    "altitude": _spellings("altitude alt ellipsoidal_height height? elevation?", "km m"),
    "radius": _spellings("radius r?", "km m"),
}
_MEASURED = {
    "north": _spellings("north? b_north b_n", "nt"),
    "east": _spellings("east? b_east b_e", "nt"),
    "down": _spellings("down? b_down b_d b_c", "nt"),
    "b_theta": _spellings("b_theta b_θ", "nt"),
    "b_phi": _spellings("b_phi b_φ", "nt"),
    "b_r": _spellings("b_r b_radial", "nt"),
    "total_field": _spellings("total_field total_field_anomaly tfa anomaly?", "nt"),
}
# Each spherical component as a local one, with its sign.
_AS_LOCAL = {"b_theta": ("north", -1), "b_phi": ("east", 1), "b_r": ("down", -1)}
_DEGREES = {"deg", "degree", "degrees", "dd", "decimal", "wgs", "84", "e", "east", "n", "north"}
_FRAMES = {"altitude": "geodetic", "radius": "geocentric"}
_HEIGHTS = (
    "altitude_km is the height above the WGS84 ellipsoid, with geodetic latitudes, and radius_km "
    "the distance from the Earth's centre, with geocentric ones."
)
_RANGE_KM = {"altitude": (-20.0, 50_000.0), "radius": (6330.0, 50_000 + REFERENCE_RADIUS_KM)}


class Height(NamedTuple):
    """An "altitude" above the WGS84 ellipsoid or a "radius", in km: one for all, or one each."""

    kind: str
    km: Array | float

    @property
    def frame(self) -> str:
        return _FRAMES[self.kind]

    def positions(self, lon: Array, lat: Array) -> Positions:
        place = Positions.geodetic if self.kind == "altitude" else Positions.geocentric
        return place(lon, lat, self.km)

    def check(self, place: Callable[[int], str]) -> None:
        """Refuse what is more likely a length in metres, or the other kind of height."""
        cure = f"Is it in another unit? {_HEIGHTS}"
        _check_range(np.atleast_1d(self.km), f"{self.kind}_km", _RANGE_KM[self.kind], place, cure)

    def __str__(self) -> str:
        low, high = f"{np.min(self.km):g}", f"{np.max(self.km):g}"
        return f"{self.kind} {low if low == high else f'{low} to {high}'} km ({self.frame})"


@dataclass(frozen=True)
class Points:
    """`table` has every column under its own heading. `measured` is in nT, NaN where blank."""

    name: str
    table: pd.DataFrame
    lon: Array
    lat: Array
    height: Height
    measured: dict[str, Array]


class _Columns(NamedTuple):
    """What a file and a data frame have in common."""

    name: str
    headings: dict[str, Heading]
    numbers: Callable[[str], Array]
    place: Callable[[int], str]


def read_points(
    source: Path | pd.DataFrame | Mapping[str, Any],
    height: Height | None = None,
    *,
    measured: bool = False,
    sheet: str | None = None,
) -> Points:
    """`height` serves a table that gives none. Measurements are looked for only if `measured`."""
    vocabulary = Vocabulary(_POSITIONS | _MEASURED if measured else _POSITIONS, ("lon", "lat"))
    if isinstance(source, Path):
        table, columns = _from_file(source, vocabulary, sheet)
    else:
        table, columns = _from_memory(source, vocabulary)
    if table.empty:
        raise InputError(f"{columns.name}: has no points.")
    lon, lat = _degrees(columns, "lon", 360), _degrees(columns, "lat", 90)
    own_height = _height(columns, height)
    if height is not None:
        table[f"{height.kind}_km"] = height.km
    values = _measurements(columns) if measured else {}
    return Points(columns.name, table, lon, lat, own_height, values)


def check_point_count(count: int, name: str, cure: str) -> None:
    if count > MAX_FIELD_POINTS:
        raise InputError(
            f"{name}: {count:,} points are more than the limit of {MAX_FIELD_POINTS:,}. {cure}"
        )


def _from_file(
    path: Path, vocabulary: Vocabulary, sheet: str | None
) -> tuple[pd.DataFrame, _Columns]:
    """Columns that are not ours stay text, so that a code such as 007 comes out as it went in."""
    read = read_columns(path, vocabulary, sheet)
    headings = {column: one for column, one in read.headings.items() if one.known}
    numbers = {column: read.numbers(column) for column in headings}
    table = pd.DataFrame(
        {
            one.written: numbers[column] if one.known else pd.array(read.texts(column), object)
            for column, one in read.headings.items()
        }
    )
    return table, _Columns(read.name, headings, numbers.__getitem__, read.place)


def _from_memory(source: Any, vocabulary: Vocabulary) -> tuple[pd.DataFrame, _Columns]:
    name = "the points"
    try:
        if not isinstance(source, pd.DataFrame):
            arrays = np.broadcast_arrays(*map(np.atleast_1d, source.values()))
            check_point_count(arrays[0].size, name, "Take them in parts.")
            source = pd.DataFrame(dict(zip(source, map(np.ravel, arrays), strict=True)))
    except InputError:
        raise
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            f"{name}: must be a file, a DataFrame or a dictionary of columns of one length."
        ) from None
    check_point_count(len(source), name, "Take them in parts.")
    headings: dict[str, Heading] = {}
    positions = {}
    for index, one in vocabulary.headings(map(str, source.columns)).items():
        if one.known and one.column in headings:
            twin = headings[one.column].written
            raise InputError(f'{name}: "{twin}" and "{one.written}" both give {one.column}.')
        if one.known:
            headings[one.column], positions[one.column] = one, index
    if lacking := [column for column in vocabulary.required if column not in headings]:
        found = ", ".join(map(str, source.columns))
        raise InputError(f'{name}: have no column "{lacking[0]}", only these: {found}.')

    def numbers(column: str) -> Array:
        try:
            return source.iloc[:, positions[column]].to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f'{name}: "{headings[column].written}" must hold numbers.') from None

    columns = _Columns(name, headings, numbers, lambda at: f"{name}, index {source.index[at]}")
    return source.copy(), columns


def _degrees(columns: _Columns, axis: str, limit: float) -> Array:
    heading = columns.headings[axis]
    if set(words(heading.unit)) - _DEGREES - {*_FRAMES.values()} or axis_sign(heading.written) < 0:
        raise InputError(
            f'{columns.name}: "{heading.written}" is not in decimal degrees east or north. '
            "Convert it."
        )
    cure = "Positions are in decimal degrees." + " Are lon and lat swapped?" * (axis == "lat")
    _check_range(values := columns.numbers(axis), axis, (-limit, limit), columns.place, cure)
    return values


def _height(columns: _Columns, given: Height | None) -> Height:
    """A table's one height, whose kind decides the frame of its latitudes and components."""
    name, found = columns.name, [one for key, one in columns.headings.items() if key in _FRAMES]
    if len(found) == 2:
        raise InputError(
            f'{name}: has both "{found[0].written}" and "{found[1].written}", so its positions '
            f"could be geodetic or geocentric. Remove or rename one: {_HEIGHTS}"
        )
    if found and given:
        raise InputError(f'{name}: has its own "{found[0].written}", so give no {given.kind}.')
    if found:
        kind, unit = found[0].column, found[0].unit or split_unit(found[0].written)[1]
        if not (metres := metres_per(unit)):
            raise InputError(
                f'{name}: "{found[0].written}" is not known to be in km or m. Name it {kind}_km '
                f"or {kind}_m: {_HEIGHTS}"
            )
        given = Height(kind, columns.numbers(kind) * (metres / 1000))
        given.check(columns.place)
    if given is None:
        raise InputError(
            f"{name}: has no column altitude_km or radius_km. Add one, or give one altitude or "
            f"radius for all points: {_HEIGHTS}"
        )
    latitude = columns.headings["lat"].written
    if other := set(words(latitude)) & {*_FRAMES.values()} - {given.frame}:
        raise InputError(
            f'{name}: "{latitude}" is {other.pop()}, but the {given.kind} is {given.frame}. '
            f"Convert one: {_HEIGHTS}"
        )
    return given


def _measurements(columns: _Columns) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for column in filter(columns.headings.__contains__, _MEASURED):
        heading, (component, sign) = columns.headings[column], _AS_LOCAL.get(column, (column, 1))
        place = f'{columns.name}, column "{heading.written}"'
        if component in found:
            raise InputError(f"{place}: gives {component} a second time. Remove or rename one.")
        if not (size := nanotesla_per(heading.unit or "nT")):
            raise InputError(f'{place}: "{heading.unit}" is not a unit of the field, such as nT.')
        values = size * columns.numbers(column)
        check_anomaly(values, place)
        found[component] = sign * values
    if not found:
        raise InputError(
            f"{columns.name}: has no measurements. Name their columns north, east, down or "
            "total_field, or b_r, b_theta or b_phi. They are anomalies in nT."
        )
    return found


def _check_range(
    values: Array, name: str, bounds: tuple[float, float], place: Callable[[int], str], cure: str
) -> None:
    if not len(wrong := np.flatnonzero(~((values >= bounds[0]) & (values <= bounds[1])))):
        return
    first, more = int(wrong[0]), f" {len(wrong):,} points fail this check." * (len(wrong) > 1)
    if np.isnan(values[first]):
        raise InputError(f"{place(first)}: {name} is blank. Every point needs one.{more}")
    span = f"{bounds[0]:,g} to {bounds[1]:,g}"
    raise InputError(f"{place(first)}: {name} {values[first]:g} lies outside {span}.{more} {cure}")
