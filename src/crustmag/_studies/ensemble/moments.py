"""Parameters drawn from ranges, and the mean and spread of the grids that follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crustmag._base.arrays import Array


@dataclass(frozen=True)
class Draw:
    """One random number between `low` and `high`, which sets all the `parameters`.

    If there are `bases`, each parameter is its base times that number.
    """

    name: str
    parameters: tuple[str, ...]
    low: float
    high: float
    logarithmic: bool
    bases: tuple[float, ...] | None


def draw_member(draws: Sequence[Draw], seed: int, member: int) -> list[list[float]]:
    """The parameter values of each draw. They depend on the seed and the member's number alone."""
    values = []
    for draw, at in zip(
        draws, np.random.default_rng([seed, member]).random(len(draws)), strict=True
    ):
        if draw.logarithmic:
            number = draw.low * (draw.high / draw.low) ** at
        else:
            number = draw.low + (draw.high - draw.low) * at
        values.append([float(number * base) for base in draw.bases or [1.0] * len(draw.parameters)])
    return values


@dataclass
class Moments:
    """The mean of `count` grids and the sum of their squared deviations from it."""

    count: int
    mean: Array
    squares: Array

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Moments":
        return cls(0, np.zeros(shape), np.zeros(shape))

    def add(self, mean: Array, count: int = 1, squares: Array | float = 0.0) -> None:
        """Take in one grid, or the moments of several."""
        self.count += count
        step = mean - self.mean
        self.mean += step * (count / self.count)
        self.squares += squares + step**2 * (count * (self.count - count) / self.count)

    @property
    def standard_deviation(self) -> Array:
        return np.sqrt(self.squares / (self.count - 1))
