"""Scores of many parameter values from the responses of a few grids."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from crustmag._base.arrays import Array
from crustmag._field.induction import Induction
from crustmag._field.scores import InnerProducts, Scorer
from crustmag._sources.linear import LinearModel


@dataclass(frozen=True)
class Expansion:
    """The model as a polynomial in some variables: response k goes with the product of the
    variables in `monomials[k]`. Only the responses' inner products are kept."""

    monomials: Sequence[Sequence[str]]
    products: InnerProducts

    def scores(self, values: Mapping[str, Array], count: int) -> dict[str, Array]:
        """The scores of `count` settings, given as one array per variable."""
        amounts = np.ones((count, len(self.monomials)))
        for column, monomial in zip(amounts.T, self.monomials, strict=True):
            for variable in monomial:
                column *= values[variable]
        return self.products.scores(amounts)


def expand(
    model: LinearModel, induction: Induction, scorer: Scorer, variables: Mapping[str, Sequence[str]]
) -> Expansion:
    """Transform the model once per monomial. Each variable sets the parameters listed for it."""
    variable_of = {key: name for name, keys in variables.items() for key in keys}
    parts: dict[tuple[str, ...], Array] = {}
    for keys, weights in model.split(variable_of).items():
        monomial = tuple(sorted(variable_of[key] for key in keys))
        parts[monomial] = parts.get(monomial, 0.0) + weights
    responses = [scorer.in_band(model.coefficients(induction, w)) for w in parts.values()]
    return Expansion(list(parts), scorer.inner_products(np.array(responses)))


def exact_optimum(expansion: Expansion, tolerance: float) -> tuple[float, float, float] | None:
    """For one variable: the value, at least zero, of least misfit, and the range in which the
    misfit stays within the share `tolerance` of that. None if the variable has no effect."""
    products = expansion.products.misfit
    varying = np.array([0.0, *(len(monomial) for monomial in expansion.monomials)])
    residual = np.concatenate([[1.0], varying[1:] - 1])
    # misfit(x) = constant - 2 slope x + curvature x²
    constant, slope = residual @ products @ residual, residual @ products @ varying
    curvature = varying @ products @ varying
    if curvature <= 1e-20 * products[0, 0]:
        return None
    vertex = slope / curvature
    best = max(vertex, 0.0)
    least = max(constant - 2 * slope * best + curvature * best**2, 0.0)
    reach = math.sqrt((best - vertex) ** 2 + tolerance * least / curvature)
    return float(best), float(max(vertex - reach, 0.0)), float(vertex + reach)
