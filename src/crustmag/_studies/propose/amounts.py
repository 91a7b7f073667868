"""The VIS that each outline adds, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import lsq_linear

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._base.places import cell_centres, unit_vectors
from crustmag._field.coefficients import Coefficients, degrees_and_orders
from crustmag._field.harmonics import vertical_field
from crustmag._field.scores import vertical_field_weights
from crustmag._geology.rasterise import Geometries, rasterise
from crustmag._model.inputs import Inputs
from crustmag._model.missing import ALTITUDE_KM
from crustmag._sources.linear import Patch
from crustmag._studies.diagnose.ranking import misfit_changes


@dataclass(frozen=True)
class Candidates:
    """Outlines on the model's grid. `responses` are of 1 SI km, and `amounts` in SI km."""

    outlines: Geometries
    covers: list[Patch]
    responses: Array
    amounts: Array

    def take(self, chosen: np.ndarray) -> "Candidates":
        covers = [self.covers[index] for index in chosen]
        return Candidates(
            self.outlines[chosen], covers, self.responses[chosen], self.amounts[chosen]
        )

    @property
    def fields(self) -> Array:
        return self.responses * self.amounts[:, None]

    def residual_removed(self, residual: Coefficients) -> Array:
        """The share of the residual's mean square that each alone removes."""
        weights = fit_weights(residual)
        return -misfit_changes(self.fields, residual.values, weights) / (
            weights @ residual.values**2
        )


def fit_candidates(inputs: Inputs, outlines: Geometries, residual: Coefficients) -> Candidates:
    """Those that add any VIS, by the residual that each removes alone."""
    config, induction = inputs.config, inputs.induction((residual.lmin, residual.lmax))
    covers = [
        rasterise(one, inputs.grid, config.grid.method).cells([0]) for one in outlines[:, None]
    ]
    responses = np.array([induction.response(*cover) for cover in covers])
    bodies = Candidates(outlines, covers, responses, np.zeros(len(covers)))
    bodies = bodies.take(np.flatnonzero([len(cells) for cells, _ in covers]))
    if not bodies.covers:
        return bodies
    amounts = fit_amounts(bodies.responses, residual, bodies.covers, inputs.vis)
    # As they will be written. Cutting the digits off keeps a deficit within its bound.
    bodies = replace(bodies, amounts=np.trunc(1e3 * amounts / config.scale) / 1e3 * config.scale)
    order = np.argsort(-bodies.residual_removed(residual))
    return bodies.take(order[bodies.amounts[order] != 0])


def fit_weights(residual: Coefficients) -> Array:
    """The amounts fit the vertical field at the altitude of the missing VIS."""
    return vertical_field_weights(residual.lmin, residual.lmax, ALTITUDE_KM)


def fit_amounts(
    responses: Array, residual: Coefficients, covers: Sequence[Patch], vis: Array
) -> Array:
    """Joint least squares for the VIS of each body, in SI km. `responses` are those of 1 SI km.

    No choice among the bodies makes the grid `vis` negative: each deficit takes at most what is
    left beneath it once the stronger deficits are taken, whatever the other bodies add.
    """
    weights = fit_weights(residual)
    roots = np.sqrt(weights / (weights @ residual.values**2))
    orthogonal, matrix = np.linalg.qr((responses * roots).T)
    target = orthogonal.T @ (residual.values * roots)

    def solve(lowest: Array) -> Array:
        found = lsq_linear(matrix, target, (lowest, np.inf), method="bvls").x
        return np.maximum(found, lowest)

    room = np.maximum(vis, 0.0).ravel()
    amounts = solve(np.array([-room[cells].min() for cells, _ in covers]))
    lowest = np.zeros(len(covers))
    for index in np.argsort(amounts * np.linalg.norm(matrix, axis=0)):
        cells, _ = covers[index]
        lowest[index] = np.clip(amounts[index], -room[cells].min(), 0.0)
        room[cells] += lowest[index]
    return solve(lowest)


def standard_errors(
    responses: Array, left: Coefficients, covers: Sequence[Patch], grid: Grid
) -> Array:
    """Of the amounts, for the outlines as they are, if the residual that is `left` is noise.

    That noise has the residual's own power in each degree, and its strength round each body.
    """
    weighted = responses * fit_weights(left)
    estimator = np.linalg.pinv(weighted @ responses.T, hermitian=True) @ weighted
    degree = degrees_and_orders(left.lmin, left.lmax)[0] - left.lmin
    variances = (np.bincount(degree, left.values**2) / np.bincount(degree))[degree]
    return np.sqrt(estimator**2 @ variances * _local_power(left, covers, grid))


def _local_power(left: Coefficients, covers: Sequence[Patch], grid: Grid) -> Array:
    """The mean square field within two shortest wavelengths of each body, over the globe's."""
    coarse = Grid(left.lmax + 1)
    squares = vertical_field(left, coarse, ALTITUDE_KM).ravel() ** 2
    places = unit_vectors(cell_centres(coarse))
    areas = np.repeat(coarse.cell_areas_km2, coarse.columns)
    reach = np.cos(min(4 * np.pi / left.lmax, np.pi))
    local = []
    for cells, _ in covers:
        some = unit_vectors(cell_centres(grid, cells[:: 1 + len(cells) // 50]))
        local.append(np.average(squares, weights=areas * (places @ some.T >= reach).any(axis=1)))
    return np.array(local) / max(np.average(squares, weights=areas), np.finfo(float).tiny)
