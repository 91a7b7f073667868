"""Between a user's grid, in any coordinates, and the metric plane that the physics needs."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer
from scipy import ndimage

from crustmag._base.errors import InputError, warn
from crustmag.survey._gaps import fill_gaps

Array = NDArray[np.float64]

WGS84 = CRS.from_epsg(4326)
MIN_NODES = 8  # along each axis
MAX_NODES = 25_000_000  # filtering takes about 400 bytes a node
MAX_SPAN_DEG = 45.0  # beyond this the Earth is not flat enough
MAX_SCALE_ERROR = 0.02  # a projection that stretches more, such as Mercator, is replaced
SPACING_TOLERANCE = 0.02  # of one step; coordinates are often rounded or stored in float32


@dataclass(frozen=True)
class Grid:
    """Values [y, x] with NaN gaps on evenly spaced, ascending nodes."""

    values: Array
    x: Array
    y: Array
    crs: CRS | None
    source: str

    @property
    def spacing(self) -> tuple[float, float]:
        """Steps along y and x."""
        return float(np.ptp(self.y)) / (self.y.size - 1), float(np.ptp(self.x)) / (self.x.size - 1)

    def with_values(self, values: Array) -> "Grid":
        return replace(self, values=values)


def crs_of(grid: xr.DataArray | xr.Dataset) -> CRS | None:
    """The system in the `crs` attribute; WGS 84 where the axes are named latitude and longitude."""
    if (crs := grid.attrs.get("crs")) is not None:
        return CRS.from_user_input(crs)
    return WGS84 if {str(dim)[:3].lower() for dim in grid.dims} == {"lat", "lon"} else None


def north_then_east(grid: xr.DataArray) -> xr.DataArray:
    """The grid with both axes ascending and the eastward one last."""
    if grid.ndim != 2 or any(dim not in grid.coords for dim in grid.dims):
        raise InputError(f"A survey grid needs two dimensions with coordinates, not {grid.dims}.")
    if str(grid.dims[0]).lower().startswith(("x", "east", "lon")):
        grid = grid.T
    return grid.sortby(list(grid.dims))


def could_be_degrees(x: Array, y: Array) -> bool:
    return bool(np.abs(x).max() <= 360 and np.abs(y).max() <= 90)


def from_xarray(grid: xr.DataArray, default_crs: CRS | None = None) -> Grid:
    grid = north_then_east(grid)
    source = grid.attrs.get("source", "the grid")
    y, x = (grid[dim].to_numpy().astype(float) for dim in grid.dims)
    if min(grid.shape) < 2 or grid.size > MAX_NODES:
        raise InputError(
            f"{source}: has {x.size} × {y.size} nodes; a survey grid needs two along each axis "
            f"and at most {MAX_NODES:,} in all. Crop or resample it."
        )
    for name, axis in (("x", x), ("y", y)):
        even, step = np.linspace(axis[0], axis[-1], axis.size, retstep=True)
        if not np.abs(axis - even).max() < SPACING_TOLERANCE * step:
            raise InputError(f"{source}: the {name} nodes are not evenly spaced. Regrid it.")
    values = grid.to_numpy().astype(float)
    values[~np.isfinite(values)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{source}: holds no data, only gaps.")
    return Grid(values, x, y, crs_of(grid) or default_crs, source)


def to_plane(grid: Grid) -> Grid:
    """The grid itself if it is in true metres, or else its image on a local projection."""
    if min(grid.values.shape) < MIN_NODES:
        raise InputError(
            f"{grid.source}: has {grid.x.size} × {grid.y.size} nodes; "
            f"at least {MIN_NODES} along each axis are needed."
        )
    if grid.crs is None:
        if max(grid.spacing) < 1 and could_be_degrees(grid.x, grid.y):
            warn(
                f"{grid.source}: has no coordinate system and is taken to be in metres, though "
                "its coordinates could be degrees. If they are, give --crs EPSG:4326."
            )
        return grid
    in_metres = not grid.crs.is_geographic and grid.crs.axis_info[0].unit_conversion_factor == 1
    if in_metres and np.abs(_ground_steps(grid) / grid.spacing - 1).max() < MAX_SCALE_ERROR:
        return grid
    return _project(grid)


def resample(grid: Grid, onto: Grid, *, order: int = 3) -> Array:
    """Interpolate `grid` at the nodes of `onto`; NaN beyond its cells and in its gaps."""
    same_system = grid.crs == onto.crs or grid.crs is None or onto.crs is None
    if same_system and np.array_equal(grid.x, onto.x) and np.array_equal(grid.y, onto.y):
        return grid.values
    x, y = np.meshgrid(onto.x, onto.y)
    if not same_system:
        x, y = Transformer.from_crs(onto.crs, grid.crs, always_xy=True).transform(x, y)
    if grid.crs is not None and grid.crs.is_geographic:
        x = near_longitude(x, grid.x.mean())
    step_y, step_x = grid.spacing
    index = np.nan_to_num([(y - grid.y[0]) / step_y, (x - grid.x[0]) / step_x], nan=-9, posinf=-9)
    values = ndimage.map_coordinates(fill_gaps(grid.values), index, order=order, mode="nearest")
    known = ndimage.map_coordinates(np.isfinite(grid.values), index, order=0, mode="grid-constant")
    return np.where(known, values, np.nan)


def back_from_plane(values: Array, plane: Grid, original: Grid) -> Array:
    """Values computed on `plane`, at the nodes of `original` and with its gaps."""
    if plane is not original:
        values = resample(plane.with_values(fill_gaps(values)), original)
    return np.where(np.isnan(original.values), np.nan, values)


def near_longitude(lon: Array, centre: float) -> Array:
    """The same meridians, numbered within 180° of `centre`."""
    return (lon - centre + 180) % 360 + centre - 180


def to_lonlat(crs: CRS, x: Array, y: Array) -> tuple[Array, Array]:
    return Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)


def grid_declination(plane: Grid, declination_deg: float) -> float:
    """A declination from true north, measured from the grid's y axis at its centre."""
    if plane.crs is None:
        return declination_deg
    lon, lat = to_lonlat(plane.crs, np.full(2, plane.x.mean()), plane.y.mean() + np.array([0, 1]))
    azimuth = Geod(ellps="WGS84").inv(lon[0], lat[0], lon[1], lat[1])[0]
    return (declination_deg - azimuth + 180) % 360 - 180


def _ground_steps(grid: Grid) -> Array:
    """Metres on the ground between the central nodes, along y and x."""
    step_y, step_x = grid.spacing
    x = grid.x.mean() + np.array([0, 0, -0.5, 0.5]) * step_x
    y = grid.y.mean() + np.array([-0.5, 0.5, 0, 0]) * step_y
    lon, lat = _locate(grid, x, y)
    return Geod(ellps="WGS84").inv(lon[::2], lat[::2], lon[1::2], lat[1::2])[2]


def _locate(grid: Grid, x: Array, y: Array) -> tuple[Array, Array]:
    if grid.crs is None or grid.crs.geodetic_crs is None:
        raise InputError(f"{grid.source}: its coordinate system is not tied to the Earth.")
    lon, lat = to_lonlat(grid.crs, x, y)
    if not (np.isfinite(lon).all() and (np.abs(lat) <= 90).all()):
        raise InputError(
            f"{grid.source}: its coordinates lie off the Earth in {grid.crs.name}. "
            "Give the right system with --crs."
        )
    return lon, lat


def _project(grid: Grid) -> Grid:
    lon, lat = _locate(grid, *np.meshgrid(grid.x, grid.y))
    centre = tuple(size // 2 for size in lon.shape)
    if max(np.ptp(lat), np.ptp((lon - lon[centre] + 180) % 360)) > MAX_SPAN_DEG:
        raise InputError(
            f"{grid.source}: spans more than {MAX_SPAN_DEG:g}°, too much to treat as flat. "
            "Crop it, or project it to metres yourself."
        )
    crs = CRS(proj="tmerc", lon_0=round(lon[centre], 6), lat_0=round(lat[centre], 6), datum="WGS84")
    x, y = Transformer.from_crs(WGS84, crs, always_xy=True).transform(lon, lat)
    step_y, step_x = _ground_steps(grid)
    x_nodes, y_nodes = (
        step * np.arange(np.floor(axis.min() / step + 0.01), np.ceil(axis.max() / step - 0.01) + 1)
        for axis, step in ((x, step_x), (y, step_y))
    )
    plane = Grid(np.empty((0, 0)), x_nodes, y_nodes, crs, grid.source)
    return plane.with_values(resample(grid, plane))
