"""The VIS that each outline adds, and how sure that is."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import lsq_linear

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._base.places import cell_centres, unit_vectors
from crustmag._field.coefficients import Coefficients, degrees_and_orders
from crustmag._field.harmonics import vertical_field
from crustmag._field.scores import vertical_field_weights
from crustmag._model.missing import ALTITUDE_KM
from crustmag._sources.linear import Patch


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
