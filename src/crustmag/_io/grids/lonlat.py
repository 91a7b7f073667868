"""Rasters brought to regular longitude and latitude, resampled only where they must be."""

import math
import re
import warnings

import numpy as np
import pyproj

from crustmag._base.arrays import Array
from crustmag._base.errors import InputError, warn
from crustmag._io.grids.crs import is_in_degrees
from crustmag._io.grids.raster import Raster

_WARP_STEPS_DEG = (0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0)
_GREATEST_KM = 41_000  # No projected coordinate of a usual map exceeds the Earth's circumference.
_LEAST_SPAN_KM = 10
_MOST_WARPED_CELLS = 8_000_000

LonLatGrid = tuple[Array, Array, Array]  # values[lat, lon], lon, lat
Bounds = tuple[float, float, float, float]


def to_lonlat(raster: Raster, source: str) -> LonLatGrid:
    """Regular ascending axes, with the first longitude in [-180, 180) and none repeated."""
    if raster.crs is not None and not is_in_degrees(raster.crs):
        values, lon, lat = _warp(raster, raster.crs, source)
    else:
        values, lon, lat = raster.values, raster.x, raster.y
        if raster.crs is None and not _are_degrees(lon, lat) and _are_degrees(lat, lon):
            values, lon, lat = values.T, lat, lon
        if not _are_degrees(lon, lat):
            raise InputError(
                f"{source}: x from {lon[0]:g} to {lon[-1]:g} and y from {lat[0]:g} to {lat[-1]:g} "
                f"cannot be longitude and latitude in degrees. {_cure(source)}"
                + (
                    ". If they are in km, give a PROJ string with +units=km."
                    if _could_be_km(lon, lat)
                    else ""
                )
            )
        if max(np.ptp(lon), np.ptp(lat)) * 111 < _LEAST_SPAN_KM:
            warn(f"{source}: is less than {_LEAST_SPAN_KM} km across. Are its axes in degrees?")
    values, lon = _regular_longitudes(values, lon, source)
    if (regular := _snap(lat)) is None:
        gaps = lat[0] + 90, 90 - lat[-1]
        is_gaussian = min(gaps) > 0 and max(gaps) < np.median(np.diff(lat))
        regular = np.linspace(-90, 90, 2 * len(lat) + 1)[1::2] if is_gaussian else _even_axis(lat)
        values = _interpolate_rows(values, lat, regular)
    values, lat = _with_poles(values, lon, regular.clip(-90, 90))
    return np.ascontiguousarray(values), lon, lat


def _with_poles(values: Array, lon: Array, lat: Array) -> tuple[Array, ...]:
    """Complete a global grid on nodes that lacks only a pole, from the two rings round it."""
    step, has_data = lat[1] - lat[0], np.flatnonzero(~np.isnan(values).all(axis=1))
    rings = slice(has_data[0], has_data[-1] + 1) if has_data.size > 3 else slice(0, 0)
    gaps = np.r_[lat[rings][:1] + 90, 90 - lat[rings][-1:]].round(7) / step
    is_global = abs(len(lon) * (lon[1] - lon[0]) - 360) < 1e-6
    if not (is_global and set(gaps.round(3)) in ({1}, {0, 1})):
        return values, lat
    values = np.pad(values[rings], [gaps.round().astype(int), (0, 0)])
    for pole, ring, outer in np.array([(0, 1, 2), (-1, -2, -3)])[gaps > 0.5]:
        # A ring's mean departs from the pole's value as the square of the distance.
        estimate = (4 * values[ring].mean() - values[outer].mean()) / 3
        values[pole] = np.clip(estimate, values[ring].min(), values[ring].max())
    return values, np.linspace(-90, 90, len(values))


def _are_degrees(lon: Array, lat: Array) -> bool:
    return bool(np.abs(lat).max() <= 90.005 and np.abs(lon).max() <= 540 and np.ptp(lon) <= 400)


def _could_be_km(x: Array, y: Array) -> bool:
    return bool(max(np.abs(x).max(), np.abs(y).max()) < _GREATEST_KM)


def _doubt_metres(x: Array, y: Array, crs: pyproj.CRS, source: str) -> None:
    """Axes in km that are read as metres make a tiny grid at the origin of the projection."""
    metres = crs.axis_info[0].unit_conversion_factor
    span_km = max(np.ptp(x), np.ptp(y)) * metres / 1000
    size = f"{source}: is only {span_km:.3g} km across in {crs.name}"
    if metres <= 1 and _could_be_km(x, y):
        with warnings.catch_warnings(action="ignore"):  # that a PROJ string holds less than WKT
            in_km = re.sub(r" \+(units|to_meter|type)=\S+", "", crs.to_proj4() or "") + " +units=km"
        cure = _cure(source, f'"{in_km}"')
        if _are_degrees(x, y):
            raise InputError(
                f"{source}: its coordinates look like degrees, not {crs.name}. "
                f'{_cure(source, "EPSG:4326")}. If they are in km, give "{in_km}".'
            )
        warn(f"{size}. Are its axes in km? {cure}")
    elif span_km < _LEAST_SPAN_KM:
        warn(f"{size}, far less than a cell of the model.")


def _regular_longitudes(values: Array, lon: Array, source: str) -> tuple[Array, Array]:
    step = float(np.median(np.diff(lon)))
    repeated = lon > lon[0] + 360 - 0.1 * min(step, 10)
    if repeated.any():
        kept = values[:, ~repeated]
        for column in np.flatnonzero(repeated):
            twin = np.abs(lon[~repeated] + 360 - lon[column]).argmin()
            kept[:, twin] = np.where(np.isnan(kept[:, twin]), values[:, column], kept[:, twin])
        values, lon = kept, lon[~repeated]
    if len(lon) < 2:
        raise InputError(f"{source}: all its values lie on one meridian, so it is not a grid.")
    gaps = np.diff(lon, append=lon[0] + 360)
    is_global = gaps.max() < 1.5 * np.sort(gaps)[-2]
    if not is_global and gaps.max() > gaps[-1]:
        values, lon = _start_at(values, lon, int(gaps.argmax()) + 1)
    if (regular := _snap(lon)) is None:
        if is_global:  # interpolated across the seam too
            values, lon = np.c_[values, values[:, 0]], np.r_[lon, lon[0] + 360]
        regular = _even_axis(lon)[: -1 if is_global else None]
        values = _interpolate_rows(values.T, lon, regular).T
    regular = regular - 360 * math.floor((regular[0] + 180 + 1e-9) / 360)
    closes = abs(regular[-1] + regular[1] - 2 * regular[0] - 360) < 1e-6
    if closes and (beyond := regular >= 180 - 1e-9).any():
        values, regular = _start_at(values, regular, int(beyond.argmax()))
        regular = regular - 360
    return values, np.maximum(regular, -180)


def _start_at(values: Array, lon: Array, first: int) -> tuple[Array, Array]:
    return np.roll(values, -first, axis=1), np.r_[lon[first:], lon[:first] + 360]


def _snap(axis: Array) -> Array | None:
    """The evenly spaced degrees that `axis` is a rounded copy of, if there are any."""
    step = (axis[-1] - axis[0]) / (len(axis) - 1)
    noise = 2e-5  # of single precision
    printed = (
        0.51 * 10.0**-n + noise for n in (2, 3, 4) if np.abs(axis.round(n) - axis).max() < noise
    )
    drift = 1e-5 * (axis[-1] - axis[0])  # from a step that was rounded before it was multiplied
    tolerance = min(max(next(printed, 0), drift, 4e-5), 0.07 * step)
    per_turn = max(round(360 / step), 1)
    half_steps = round(axis[0] * per_turn / 180) + 2 * np.arange(len(axis))
    for even in (half_steps * 180 / per_turn, np.linspace(axis[0], axis[-1], len(axis))):
        if np.abs(even - axis).max() <= tolerance:
            return even
        tolerance *= 2  # the ends are rounded too
    return None


def _even_axis(axis: Array) -> Array:
    """The same range at the finest spacing found in it, within reason."""
    steps = round((axis[-1] - axis[0]) / np.diff(axis).min())
    return np.linspace(axis[0], axis[-1], min(steps, 4 * len(axis)) + 1)


def _interpolate_rows(values: Array, old: Array, new: Array) -> Array:
    place = np.interp(new, old, np.arange(len(old))).round(9)
    weight = (place % 1)[:, None]
    below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
    return values[below] * (1 - weight) + values[above] * weight


def _warp(raster: Raster, crs: pyproj.CRS, source: str) -> LonLatGrid:
    """Resample a projected raster bilinearly, to cells of about its own size."""
    from rasterio import Affine, warp

    values, x, y = raster.values, raster.x, raster.y
    if crs.is_projected:
        _doubt_metres(x, y, crs, source)
    if any(np.ptp(np.diff(axis)) > 0.05 * np.diff(axis).min() for axis in (x, y)):
        values, y = _interpolate_rows(values, y, _even_axis(y)), _even_axis(y)
        values, x = _interpolate_rows(values.T, x, _even_axis(x)).T, _even_axis(x)
    dx, dy = np.ptp(x) / (len(x) - 1), np.ptp(y) / (len(y) - 1)
    edges = x[0] - dx / 2, y[0] - dy / 2, x[-1] + dx / 2, y[-1] + dy / 2
    west, south, east, north = _footprint(edges, crs, source)
    radians = crs.axis_info[0].unit_conversion_factor / (1 if crs.is_geographic else 6371200)
    own_step = math.degrees(min(dx, dy) * radians)
    finest = max(own_step / 2, math.sqrt((east - west) * (north - south) / _MOST_WARPED_CELLS))
    step = next((step for step in _WARP_STEPS_DEG if step >= finest), _WARP_STEPS_DEG[-1])
    lon = _cell_centres(west, east, step)[: round(360 / step)]
    lat = _cell_centres(south, north, step)
    lat = lat[np.abs(lat) < 90]
    warped = np.full((len(lat), len(lon)), np.nan)
    warp.reproject(
        np.ascontiguousarray(values[::-1]),
        warped,
        src_transform=Affine(dx, 0, edges[0], 0, -dy, edges[3]),
        src_crs=crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=Affine(step, 0, lon[0] - step / 2, 0, -step, lat[-1] + step / 2),
        dst_crs="EPSG:4326",
        dst_nodata=np.nan,
        resampling=warp.Resampling.bilinear,
        # GDAL's own estimate of the scale smears grids that hold a pole or the antimeridian.
        XSCALE=min(own_step / step, 1),
        YSCALE=min(own_step / step, 1),
        SAMPLE_GRID="YES",
        SOURCE_EXTRA=16,
    )
    return warped[::-1], lon, lat


def _cell_centres(low: float, high: float, step: float) -> Array:
    return (np.arange(math.floor(low / step) - 1, math.ceil(high / step) + 1) + 0.5) * step


def _footprint(edges: Bounds, crs: pyproj.CRS, source: str) -> Bounds:
    """West, south, east and north of a projected rectangle; east may exceed 180."""
    transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    mesh = np.meshgrid(np.linspace(edges[0], edges[2], 201), np.linspace(edges[1], edges[3], 201))
    if not (on_earth := np.abs(transformer.transform(*mesh)[1]) <= 90).any():
        raise InputError(f"{source}: lies off the Earth in {crs.name}. {_cure(source)}")
    if not on_earth.all():
        return -180, -90, 180, 90  # a map of the world, with empty corners
    west, south, east, north = transformer.transform_bounds(*edges, densify_pts=200)
    middle = transformer.transform(mesh[0][100], mesh[1][100])[0]
    is_whole = np.ptp(np.unwrap(middle, period=360)) > 355
    return west, south, west + (360 if is_whole else (east - west) % 360 or 360), north


def _cure(source: str, crs: str = "EPSG:CODE") -> str:
    return f"Give its coordinate system with --crs or, in a config, {{path: {source}, crs: {crs}}}"
