"""Where to look next: what a change of each province alone would do to the misfit."""

from dataclasses import dataclass

import numpy as np

from crustmag._base.arrays import Array, Indices

# The data cannot resolve a province if they cannot tell its present VIS from none at all.
_RESOLVED_UNCERTAINTY = 1.0


@dataclass(frozen=True)
class Suggestions:
    """Per province: the best multiplier of its present VIS (at least zero), that multiplier's
    standard error, and the misfit in nT² that it would remove. NaN where it makes no field."""

    multiplier: Array
    uncertainty: Array
    misfit_removed: Array

    @property
    def resolved(self) -> np.ndarray:
        return self.uncertainty < _RESOLVED_UNCERTAINTY

    @property
    def order(self) -> Indices:
        """Resolved provinces first, each kind by the misfit removed."""
        return np.lexsort((-self.misfit_removed, ~self.resolved))


def suggest(responses: Array, residual: Array, weights: Array) -> Suggestions:
    """One-parameter least squares for each row of `responses`, under the misfit's `weights`.

    The standard error takes what is then left of the residual as noise, spread evenly over the
    weighted coefficients.
    """
    power, overlap = responses**2 @ weights, responses @ (weights * residual)
    misfit = float(weights @ residual**2)
    power = np.where(power > 1e-20 * max(misfit, 1e-10), power, np.nan)
    change = np.maximum(overlap / power, -1.0)
    removed = 2 * change * overlap - change**2 * power
    noise = np.maximum(misfit - removed, 0.0) / max(np.count_nonzero(weights) - 1, 1)
    return Suggestions(1 + change, np.sqrt(noise / power), np.nan_to_num(removed))


def misfit_changes(changes: Array, residual: Array, weights: Array) -> Array:
    """How the misfit would change if each row of `changes` alone were added to the model."""
    return changes**2 @ weights - 2 * changes @ (weights * residual)
