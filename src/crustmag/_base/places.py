"""Places on the sphere. A place is a longitude and a latitude in degrees."""

import numpy as np

from crustmag._base.arrays import Array, Indices
from crustmag._base.grid import Grid


def cell_centres(grid: Grid, cells: Indices | None = None) -> Array:
    """The places of some cells, or of all."""
    rows, columns = np.divmod(np.arange(grid.size) if cells is None else cells, grid.columns)
    return np.column_stack([grid.longitudes[columns], grid.latitudes[rows]])


def unit_vectors(places: Array) -> Array:
    lon, lat = np.radians(places).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def place_towards(vector: Array) -> tuple[float, float]:
    x, y, z = vector
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))
