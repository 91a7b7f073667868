"""The global cell-centred grid that every model lives on, and how other grids get onto it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from crustmag._base.arrays import REFERENCE_RADIUS_KM, Array, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Grid:
    """`rows` × 2·`rows` cells. Row 0 is southmost, column 0 starts at 180°W, cells run by row."""

    rows: int

    @classmethod
    def with_resolution(cls, degrees: float) -> "Grid":
        return cls(round(180 / degrees))

    @property
    def columns(self) -> int:
        return 2 * self.rows

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def resolution(self) -> float:
        return 180 / self.rows

    @property
    def latitudes(self) -> Array:
        return (np.arange(self.rows) + 0.5) * self.resolution - 90

    @property
    def longitudes(self) -> Array:
        return (np.arange(self.columns) + 0.5) * self.resolution - 180

    @property
    def cell_areas_km2(self) -> Array:
        """The area of one cell of each row."""
        step = np.radians(self.resolution)
        heights = 2 * np.cos(np.radians(self.latitudes)) * np.sin(step / 2)
        return REFERENCE_RADIUS_KM**2 * step * heights

    def areas_km2(self, cells: Indices) -> Array:
        return self.cell_areas_km2[cells // self.columns]


def global_rms(values: Array) -> float:
    """The root mean square of a whole grid, in which each cell counts by its area."""
    areas = Grid(len(values)).cell_areas_km2
    return float(np.sqrt(np.average((values**2).mean(axis=1), weights=areas)))


def coarsest_resolution(lmax: int) -> float:
    """The coarsest round resolution, in degrees, that gives more rings than the top degree."""
    round_ones = (10, 5, 2, 1, 0.5, 0.25, 0.2, 0.1)
    return next((step for step in round_ones if 180 / step > lmax), 180 / (lmax + 1))


def regrid(values: Array, latitudes: Array, longitudes: Array, grid: Grid) -> tuple[Array, Array]:
    """Area-weighted means of a regular grid on `grid`, and the share of each cell that has data.

    Each value stands for the box of one spacing centred on its coordinates, so cell-centred,
    node and regional grids all keep their integral. Cells with no data at all are NaN.
    """
    by_row, by_column = overlaps(latitudes, longitudes, grid)
    known = np.isfinite(values)
    total = by_row @ np.where(known, values, 0.0) @ by_column.T
    share = by_row @ known.astype(float) @ by_column.T
    means = np.divide(total, share, out=np.full(grid.shape, np.nan), where=share > 1e-6)
    return means, np.ascontiguousarray(share)


def overlaps(latitudes: Array, longitudes: Array, grid: Grid) -> tuple["csr_array", "csr_array"]:
    """The share of each row, and each column, of `grid` that those of a regular grid cover."""
    south_north = np.sin(np.radians(np.clip(_edges(latitudes), -90, 90)))
    by_row = _shares(np.sin(np.radians(np.linspace(-90, 90, grid.rows + 1))), south_north)
    west_east = np.linspace(-180, 180, grid.columns + 1)
    by_column = _shares(west_east, _edges(longitudes))
    for turn in (-360, 360):
        by_column += _shares(west_east, _edges(longitudes) + turn)
    return by_row, by_column


def _edges(centres: Array) -> Array:
    half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2
    return np.linspace(centres[0] - half, centres[-1] + half, len(centres) + 1)


def _shares(target: Array, source: Array) -> "csr_array":
    """The share of each target interval (row) that each source interval (column) covers."""
    from scipy.sparse import csr_array

    cuts = np.union1d(target, source)
    cuts = cuts[(cuts >= max(target[0], source[0])) & (cuts <= min(target[-1], source[-1]))]
    rows = np.searchsorted(target, cuts[:-1], side="right") - 1
    columns = np.searchsorted(source, cuts[:-1], side="right") - 1
    shares = np.diff(cuts) / np.diff(target)[rows]
    return csr_array((shares, (rows, columns)), shape=(len(target) - 1, len(source) - 1))
