"""The errors that unmapped crust gives to estimates that are linear in the residual field.

An estimator is a row of weights on the residual's Gauss coefficients.
"""

import numpy as np
from ducc0.fft import good_size
from scipy import sparse

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._field.induction import Induction
from crustmag._model.inputs import Inputs
from crustmag._studies.unmapped.posterior import Posterior
from crustmag._studies.unmapped.prior import Prior
from crustmag._studies.unmapped.process import Process
from crustmag._studies.unmapped.scalar import steradians

_DRAWS = 300  # They give a standard error to 4%.
_TOLERANCE = 0.03


def coarse_process(inputs: Inputs) -> Process:
    """For a model's scored degrees, on a grid and to a tolerance that suffice for an error."""
    degrees = inputs.config.scored_degrees
    grid = Grid(good_size(9 * (degrees[1] + 20) // 8 + 1, True))
    prior = Prior.of(inputs.linear, inputs.pieces.coverage, grid)
    return Process(prior, inputs.main_field, degrees, _TOLERANCE)


def errors_of_means(posterior: Posterior, estimators: Array, shares: sparse.csr_array) -> Array:
    """The rms error of each estimator as the mean unmapped VIS in an outline, in SI km.

    `shares` has each outline's share of the prior's cells. The mean is taken above the global
    one, since a uniform VIS makes no field.
    """
    process, variances = posterior.process, []
    grid, weights = process.prior.grid, steradians(process.prior.grid)
    for row, estimator in enumerate(estimators):
        inside = shares[[row]].toarray().reshape(grid.shape)
        density = inside / np.sum(inside * weights) - 1 / (4 * np.pi)
        crust = process.prior.covariance_times(density) - 2 * process.crust(estimator)
        variances.append(estimator @ process.times(estimator) + np.sum(weights * density * crust))
    return posterior.scale * np.sqrt(variances)


def province_errors(
    posterior: Posterior, estimators: Array, degrees: tuple[int, int], has_offset: np.ndarray
) -> Array:
    """Of one estimator for each province, on these degrees, from crusts drawn from the prior.

    A province's own offset is what its estimator looks for, so only those of the others are error.
    """
    prior, random = posterior.process.prior, np.random.default_rng(0)
    induction = Induction.on(prior.grid, posterior.process.main_field, *degrees)
    shares, smooth = prior.shares, prior.without_provinces()
    own = np.zeros(len(estimators))
    for row, province in enumerate(np.flatnonzero(has_offset)):
        cells = slice(*shares.indptr[row : row + 2])
        field = induction.response(shares.indices[cells].astype(np.intp), shares.data[cells])
        own[province] = estimators[province] @ field
    spreads = np.sqrt(prior.offset_variances(shares))
    offsets, fields = np.zeros((_DRAWS, len(estimators))), []
    for drawn in offsets:
        drawn[has_offset] = random.normal(0, spreads)
        crust = smooth.draw(random) + (drawn[has_offset] @ shares).reshape(prior.grid.shape)
        fields.append(induction.coefficients(crust).values)
    errors = np.array(fields) @ estimators.T - offsets * own
    return posterior.scale * np.sqrt(np.mean(errors**2, axis=0))
