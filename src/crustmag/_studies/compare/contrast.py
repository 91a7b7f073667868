"""How the VIS of one model differs from that of another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid, regrid
from crustmag._model.prediction import Prediction
from crustmag._studies.region.outline import GLOBE, Region
from crustmag._studies.region.scores import cells_within

_ROUNDING = 1e-5  # SI km
_NEARLY_ALL = 0.9
_NOTICEABLE = 0.05  # of the largest difference


class Contrast(NamedTuple):
    """The uniform layer with the same integrals of |difference| and of its square.

    `vis` is in SI km. It has the sign of the difference, unless that `has_both_signs`.
    """

    vis: float
    area_km2: float
    has_both_signs: bool


def contrast(first: Prediction, second: Prediction, region: Region | None) -> Contrast | None:
    """None if the VIS is the same, or if the remanence differs too."""
    grid = common_grid([first, second])
    (vis, remanence), (later_vis, later_remanence) = (
        within(one, region, grid) for one in (first, second)
    )
    change = later_vis - vis
    if np.abs(change).max() < _ROUNDING or not np.allclose(remanence, later_remanence, 1e-3, 1):
        return None
    net, size, square = (
        grid.cell_areas_km2 @ x.sum(axis=1) for x in (change, abs(change), change**2)
    )
    is_mixed = bool(abs(net) < _NEARLY_ALL * size)
    return Contrast(
        float(square / size * (1 if is_mixed else np.sign(net))), float(size**2 / square), is_mixed
    )


def where_they_differ(models: Sequence[Prediction]) -> shapely.Geometry:
    """The cells of 2° in which the models' VIS differs noticeably, or else the globe."""
    grid = Grid(90)
    spread = np.ptp([on_grid(model.vis, grid) for model in models], axis=0)
    rows, columns = np.nonzero(spread > max(_NOTICEABLE * spread.max(), _ROUNDING))
    if not 0 < len(rows) < grid.size / 10:
        return GLOBE.outline
    west, south = grid.longitudes[columns] - 1, grid.latitudes[rows] - 1
    return shapely.union_all(shapely.box(west, south, west + 2, south + 2))


def common_grid(models: Sequence[Prediction]) -> Grid:
    """The coarsest of the models' grids."""
    return Grid(min(len(model.vis) for model in models))


def on_grid(values: Array, grid: Grid) -> Array:
    own = Grid(len(values))
    return values if own == grid else regrid(values, own.latitudes, own.longitudes, grid)[0]


def within(model: Prediction, region: Region | None, grid: Grid) -> tuple[Array, Array]:
    """The VIS and the remanence on a grid, and zero outside any region."""
    remanence = np.zeros((3, *grid.shape)) if model.remanence is None else model.remanence
    mask = _touched_by(region, grid) if region else 1.0
    grids = np.array([on_grid(one, grid) for one in (model.vis, *remanence)]) * mask
    return grids[0], grids[1:]


def _touched_by(region: Region, grid: Grid) -> Array:
    """1 in each cell that the region reaches, so that an edit's own outline holds all of it."""
    cells, areas = cells_within(region.outline, grid)
    mask = np.zeros(grid.size)
    mask[cells[areas > 1e-6 * grid.areas_km2(cells)]] = 1
    return mask.reshape(grid.shape)
