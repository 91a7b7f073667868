"""The test between models: how much of their difference the observed field holds.

With d the coefficients of B less those of A, r the residual of A, and s² K the covariance of the
unmapped crust's field, generalised least squares gives

    amount = dᵀK⁻¹r / dᵀK⁻¹d    amount_sd = s / √(dᵀK⁻¹d)    log_odds = (amount − ½) / amount_sd²

K and s are learnt with all the models' differences taken out, so they favour none of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Literal

import numpy as np

from crustmag._base.arrays import Array
from crustmag._studies.unmapped.posterior import condition
from crustmag._studies.unmapped.process import Process

Outcome = Literal["same", "neither", "first", "second", "undecided"]

DECISIVE_ODDS = 20
REJECTED_SD = 3  # A model does not fit if the amount lies this far from it.
_SAME_FIELD = 1e-6  # of the observed field


@dataclass(frozen=True)
class Odds:
    """An `amount` of 0 is the first model, and 1 is the second.

    `log_odds` is the natural logarithm of the second's likelihood over the first's. Models that
    predict the same field have no amount.
    """

    amount: float | None
    amount_sd: float | None
    log_odds: float

    @property
    def outcome(self) -> Outcome:
        if self.amount is None or self.amount_sd is None:
            return "same"
        if min(abs(self.amount), abs(self.amount - 1)) > REJECTED_SD * self.amount_sd:
            return "neither"
        if abs(self.log_odds) < math.log(DECISIVE_ODDS):
            return "undecided"
        return "second" if self.log_odds > 0 else "first"

    @property
    def ratio(self) -> str:
        """The odds on the likelier model, such as "35 to 1"."""
        if abs(self.log_odds) > math.log(1000):  # Beyond this they rest on the Gaussian's tails.
            return "over 1,000 to 1"
        return f"{float(f'{math.exp(abs(self.log_odds)):.2g}'):,g} to 1"

    def verdict(self, first: str = "A", second: str = "B") -> str:
        """One sentence, without its full stop."""
        likelier, other = (second, first) if self.log_odds > 0 else (first, second)
        if self.outcome == "same":
            return f"{first} and {second} predict the same field"
        if self.outcome == "undecided":
            return f"The data cannot tell {first} and {second} apart"
        if self.outcome == "neither":
            return f"Neither {first} nor {second} fits the data, though {likelier} is nearer"
        return f"The data favour {likelier} over {other}, at odds of {self.ratio}"


def weigh(
    process: Process, observed: Array, models: Sequence[Array]
) -> dict[tuple[int, int], Odds]:
    """The odds of each ordered pair of models, by their positions, under one covariance.

    `observed` and each model are Gauss coefficients in nT over the degrees of `process`.
    """
    middle = np.mean(models, axis=0)
    offsets = np.array(models) - middle
    least = _SAME_FIELD * np.linalg.norm(process.whiten(observed))
    # In an orthogonal basis, two models that are much alike lose no digits to a third.
    axes, sizes, _ = np.linalg.svd(process.whiten(offsets), full_matrices=False)
    places = axes[:, sizes > least / 2]
    found = dict.fromkeys(permutations(range(len(models)), 2), Odds(None, None, 0.0))
    if not places.size:
        return found
    posterior = condition(process, observed - middle, places.T @ offsets)
    for first, second in found:
        if np.linalg.norm(process.whiten(offsets[second] - offsets[first])) > least:
            step = places[second] - places[first]
            precision = float(step @ posterior.precision @ step)
            amount = step @ posterior.precision @ (posterior.amounts - places[first]) / precision
            log_odds = float(amount - 0.5) * precision
            found[first, second] = Odds(float(amount), precision**-0.5, log_odds)
    return found
