"""Bounded multipliers that fit the observed field, with the damping chosen by cross-validation.

The multipliers m minimise

    Σ w (observed − fixed − mᵀ responses)² + damping × (m − 1)ᵀ C⁻¹ (m − 1).

The prior C lets each depart from the geology by three parts of equal variance: one shared by all,
one shared within its class, and one of its own. A province that the data cannot see thus follows
its class.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from crustmag._field.coefficients import Array, Indices

FOLDS = 5
# Dampings to try, as multiples of the responses' mean power, from strong to weak.
_LEVELS = 10.0 ** np.arange(3, -8.1, -0.5)
_PATIENCE = 4  # levels tried beyond the best one

_Left = frozenset[int]  # the folds that a fit does not see


@dataclass(frozen=True)
class Problem:
    """One row of `responses` for each multiplier. `target` is the observed less the fixed field."""

    responses: Array
    target: Array
    weights: Array
    lower: Array
    upper: Array
    classes: Sequence[Hashable]


@dataclass(frozen=True)
class Solution:
    """`held_out` has each coefficient of the target as predicted by a fit that never saw it.

    `uncertainty` is the posterior standard deviation with the bounds left aside. `resolution` runs
    from 0, where the prior alone sets a multiplier, to 1, where the data do.
    """

    multipliers: Array
    uncertainty: Array
    resolution: Array
    damping: float
    held_out: Array
    folds: Indices
    fold_dampings: list[float]
    validation_curve: list[tuple[float, float]]


def fit(
    problem: Problem,
    *,
    damping: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
) -> Solution:
    """Fit all the data, and predict each of five random folds from the other four.

    Unless a damping is given, each of those six fits chooses its own from the folds that it sees.
    """
    folds = np.random.default_rng(seed).permutation(len(problem.target)) % FOLDS
    solver = _Solver(problem, folds, damping)
    held_out, fold_dampings = np.empty(len(folds)), []
    for fold in range(FOLDS):
        left = frozenset({fold})
        level, _ = solver.choose_level(left)
        held_out[folds == fold] = solver.solve(left, level) @ problem.responses[:, folds == fold]
        fold_dampings.append(solver.dampings[level])
        progress(f"cross-validation, fold {fold + 1} of {FOLDS}")
    level, errors = solver.choose_level(frozenset())
    multipliers = solver.solve(frozenset(), level)
    curve = list(zip(solver.dampings, errors, strict=False))
    spread = solver.appraise(multipliers, level)
    return Solution(
        multipliers, *spread, solver.dampings[level], held_out, folds, fold_dampings, curve
    )


class _Solver:
    """The normal equations of each fold, and every solution found from them."""

    def __init__(self, problem: Problem, folds: Indices, damping: float | None) -> None:
        self._problem = problem
        root = np.sqrt(problem.weights)
        parts = [folds == fold for fold in range(FOLDS)]
        self._designs = [problem.responses[:, part] * root[part] for part in parts]
        self._data = [problem.target[part] * root[part] for part in parts]
        self._grams = [design @ design.T for design in self._designs]
        self._pulls = [
            design @ data for design, data in zip(self._designs, self._data, strict=True)
        ]

        _, kind = np.unique(list(map(str, problem.classes)), return_inverse=True)
        prior = 1.0 + (kind[:, None] == kind) + np.eye(len(kind))
        self._penalty = linalg.inv(prior)
        power = sum(float(np.trace(gram)) for gram in self._grams) / len(kind)
        self.dampings: list[float] = [damping] if damping else (power * _LEVELS).tolist()
        self._solved: dict[tuple[_Left, int], Array] = {}

    def choose_level(self, left: _Left) -> tuple[int, list[float]]:
        """The damping that best predicts each remaining fold from the others, and the errors."""
        errors: list[float] = []
        for level in range(len(self.dampings) if len(self.dampings) > 1 else 0):
            seen = (fold for fold in range(FOLDS) if fold not in left)
            errors.append(sum(self._error(self.solve(left | {k}, level), k) for k in seen))
            if level - np.argmin(errors) >= _PATIENCE:
                break
        return int(np.argmin(errors)) if errors else 0, errors

    def solve(self, left: _Left, level: int) -> Array:
        if (left, level) not in self._solved:
            matrix, pull = self._equations(left, level)
            start = self._solved.get((left, level - 1), np.ones(len(pull)))
            bounds = self._problem.lower, self._problem.upper
            self._solved[left, level] = _bounded_minimum(matrix, pull, start, *bounds)
        return self._solved[left, level]

    def appraise(self, multipliers: Array, level: int) -> tuple[Array, Array]:
        """The uncertainty and resolution of a fit to all data, whose residual gives the noise."""
        matrix, _ = self._equations(frozenset(), level)
        inverse = linalg.cho_solve(linalg.cho_factor(matrix), np.eye(len(matrix)))
        resolution = 1 - self.dampings[level] * np.einsum("ij,ij->i", inverse, self._penalty)
        residual = sum(self._error(multipliers, fold) for fold in range(FOLDS))
        noise = residual / max(len(self._problem.target) - resolution.sum(), 1.0)
        return np.sqrt(noise * np.diag(inverse)), np.clip(resolution, 0.0, 1.0)

    def _equations(self, left: _Left, level: int) -> tuple[Array, Array]:
        matrix = self.dampings[level] * self._penalty
        pull = matrix.sum(axis=1)
        for fold in set(range(FOLDS)) - left:
            matrix += self._grams[fold]
            pull += self._pulls[fold]
        return matrix, pull

    def _error(self, multipliers: Array, fold: int) -> float:
        return float(np.sum((self._data[fold] - multipliers @ self._designs[fold]) ** 2))


def _bounded_minimum(matrix: Array, pull: Array, start: Array, lower: Array, upper: Array) -> Array:
    """The m within bounds that minimises ½ mᵀ matrix m − pullᵀ m."""
    # Unit curvature along every axis, and a value near 1, suit the solver and its tolerances.
    curvature = np.diag(matrix)
    size = math.sqrt(curvature.sum())
    unit = size / np.sqrt(curvature)
    start = np.clip(start, lower, upper)
    slope_at_start = matrix @ start - pull

    def value_and_slope(scaled: Array) -> tuple[float, Array]:
        step = scaled * unit
        slope = slope_at_start + matrix @ step
        return float(step @ (slope + slope_at_start)) / (2 * size**2), slope * unit / size**2

    found = optimize.minimize(
        value_and_slope,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds((lower - start) / unit, (upper - start) / unit),
        options={"ftol": 1e-13, "gtol": 1e-9, "maxiter": 2000},
    )
    multipliers = np.clip(start + found.x * unit, lower, upper)
    return np.where(multipliers - lower < 1e-12, lower, multipliers)
