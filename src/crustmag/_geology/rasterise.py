"""Polygons onto the grid.

Raster libraries burn cell centres or measure areas in the plane. Sub-sampling loses polygons
thinner than a sample and costs its square, so the covered area is integrated here, exactly on the
sphere: by Green's theorem it is ∮ λ d(sin φ) along the outline, cut at every grid line.
"""

from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from crustmag._base.arrays import Array, Indices
from crustmag._base.grid import Grid
from crustmag._geology.coverage import Coverage, ranges

Geometries = NDArray[np.object_]
Method = Literal["area", "centre"]

_NEGLIGIBLE_SHARE = 1e-12


def rasterise(polygons: Geometries, grid: Grid, method: Method = "area") -> Coverage:
    """The coverage of valid lon/lat polygons that lie within ±180° and ±90°."""
    return _by_area(polygons, grid) if method == "area" else _by_centre(polygons, grid)


def _by_area(polygons: Geometries, grid: Grid) -> Coverage:
    owner, start, end = _cut_at_grid_lines(*_edges(polygons, grid))
    middle, step = (start + end) / 2, end - start
    column = np.clip(middle[:, 0].astype(np.intp), 0, grid.columns - 1)
    row = np.clip(middle[:, 1].astype(np.intp), 0, grid.rows - 1)

    # Each segment's rise in sin φ, and the area between it and its cell's west side, in cells.
    radians = np.radians(grid.resolution)
    latitude, half = middle[:, 1] * radians - np.pi / 2, step[:, 1] * radians / 2
    height = 2 * np.cos(np.radians(grid.latitudes))[row] * np.sin(radians / 2)
    rise = 2 * np.cos(latitude) * np.sin(half) / height
    bulge = step[:, 0] * np.sin(latitude) * half**2 / 3 * (1 - half**2 / 10) / height
    area = (middle[:, 0] - column) * rise - bulge

    keys, slot = np.unique(owner * grid.size + row * grid.columns + column, return_inverse=True)
    owner, cell = np.divmod(keys, grid.size)
    # The rises of a closed outline cancel in every row, so the sum of those east of a cell is
    # minus the sum up to and including it. Restarting the sum in each row stops rounding drift.
    total = np.cumsum(np.bincount(slot, rise))
    opens_row = np.diff(keys // grid.columns, prepend=-1) != 0
    before_row = np.concatenate([[0.0], total[:-1]])[opens_row]
    east = before_row[np.cumsum(opens_row) - 1] - total
    share = np.clip(np.bincount(slot, area) + east, 0.0, 1.0)

    # No outline crosses the cells between two cut cells: they are wholly in or wholly out.
    between = np.diff(cell) - 1
    inside = np.flatnonzero((east[:-1] > 0.5) & (between > 0))
    cut = np.flatnonzero(share > _NEGLIGIBLE_SHARE)
    return Coverage.from_runs(
        grid,
        len(polygons),
        owners=np.concatenate([owner[cut], owner[inside]]),
        starts=np.concatenate([cell[cut], cell[inside] + 1]),
        lengths=np.concatenate([np.ones(len(cut), dtype=np.intp), between[inside]]),
        shares=np.concatenate([share[cut], np.ones(len(inside))]),
    )


def _edges(polygons: Geometries, grid: Grid) -> tuple[Indices, Array, Array]:
    """Every edge's polygon, start and end, in cells from the south-west corner, interior left."""
    parts, polygon_of_part = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points = (points + np.array([180, 90])) / grid.resolution
    first = np.flatnonzero(ring[:-1] == ring[1:])
    return polygon_of_part[part_of_ring[ring[first]]], points[first], points[first + 1]


def _cut_at_grid_lines(owner: Indices, start: Array, end: Array) -> tuple[Indices, Array, Array]:
    for axis in (0, 1):
        here, there = start[:, axis], end[:, axis]
        low = np.floor(np.minimum(here, there)).astype(np.intp)
        high = np.ceil(np.maximum(here, there)).astype(np.intp)
        counts = np.maximum(high - low, 1)
        edge = np.repeat(np.arange(len(counts)), counts)
        position = ranges(np.zeros_like(counts), counts)

        # Every piece but an edge's first starts on a grid line and ends the piece before it.
        later = np.flatnonzero(position)
        cut, count = edge[later], position[later]
        line = np.where(there[cut] > here[cut], low[cut] + count, high[cut] - count)
        along = (line - here[cut]) / (there[cut] - here[cut])
        crossing = start[cut] + along[:, None] * (end[cut] - start[cut])
        crossing[:, axis] = line
        owner, start, end = owner[edge], start[edge], end[edge]
        start[later], end[later - 1] = crossing, crossing
    return owner, start, end


def _by_centre(polygons: Geometries, grid: Grid) -> Coverage:
    """Each cell goes whole to the polygon at its centre, as in Hemant (2003)."""
    from rasterio import Affine
    from rasterio.features import rasterize

    # A centre on a shared border must fall to one side, so it is nudged off round coordinates.
    transform = Affine(grid.resolution, 0, -180 + 1e-7, 0, grid.resolution, -90 + 1e-7)
    shapes = zip(polygons, range(len(polygons)), strict=True)
    owner = rasterize(shapes, grid.shape, fill=-1, transform=transform, dtype="int32").ravel()
    starts = np.flatnonzero(np.diff(owner, prepend=-2))
    lengths = np.diff(starts, append=grid.size)
    owners = owner[starts].astype(np.intp)
    return Coverage.from_runs(grid, len(polygons), owners, starts, lengths, np.ones(len(starts)))
