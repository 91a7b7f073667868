"""The mean VIS of provinces and other outlines, with its error."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._geology.coverage import Coverage
from crustmag._model.assembly import Assembly
from crustmag._studies.unmapped.prior import shares_on

_SIGNIFICANT_SD = 2.0


@dataclass(frozen=True)
class MeanVis:
    """The means within one outline. VIS is in SI km.

    `change` is `vis` less `geology_vis`, and `significant` if it exceeds twice `vis_sd`.
    `susceptibility` (SI) is `vis` over the thickness of the crystalline crust above any Curie
    depth, or NaN if the model has no thickness.
    """

    area_km2: float
    vis: float
    vis_sd: float
    geology_vis: float
    change: float
    significant: bool
    thickness_km: float
    susceptibility: float
    susceptibility_sd: float


def means_within(
    coverage: Coverage,
    groups: list[list[int]],
    *,
    geology: Array,
    change: Array,
    thickness_km: Array,
    errors: np.ndarray,
) -> list[MeanVis]:
    """For each group of the polygons of `coverage`. `errors` holds a grid for each sample."""
    grid, coarse = Grid(len(geology)), Grid(errors.shape[1])
    areas = _areas_km2(coverage, groups, grid)
    area = areas.sum(axis=1)
    total = np.where(area > 0, area, np.nan)
    before, added, km = (areas @ one.ravel() / total for one in (geology, change, thickness_km))
    coarse_areas = _areas_km2(coverage, groups, coarse)
    sd = np.sqrt(sum((coarse_areas @ one.ravel()) ** 2 for one in errors) / len(errors)) / total
    vis, per_km = before + added, 1 / np.where(km > 0, km, np.nan)
    significant = significant_change(added, sd) != 0
    columns = area, vis, sd, before, added, significant, km, vis * per_km, sd * per_km
    return [MeanVis(*row) for row in zip(*(one.tolist() for one in columns), strict=True)]


def significant_change(change: Array, standard_deviation: Array) -> Array:
    """`change` where it exceeds twice its standard deviation, and zero elsewhere."""
    return np.where(np.abs(change) > _SIGNIFICANT_SD * standard_deviation, change, 0.0)


def crustal_thickness_km(assembly: Assembly) -> Array:
    """The crystalline crust on the model's grid, as each province takes it. NaN without any."""
    model, crust, coverage = assembly.model, assembly.crust, assembly.pieces.coverage
    totals = {name: layers.sum(axis=0) for name, layers in crust.thickness.items()}
    thickness = np.full(model.grid.size, 0.0 if model.provinces else np.nan)
    for province, pieces in zip(model.provinces, model.pieces, strict=True):
        if province.description.add_vis is None:  # Else it lies on a province that is counted.
            cells, shares = coverage.cells(pieces)
            np.add.at(thickness, cells, shares * totals[crust.thickness_name(province)][cells])
    return thickness.reshape(model.grid.shape)


def _areas_km2(coverage: Coverage, groups: list[list[int]], grid: Grid) -> sparse.csr_array:
    shares = shares_on(coverage, groups, grid)
    shares.data *= grid.areas_km2(shares.indices)
    return shares
