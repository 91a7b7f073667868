"""The anomaly of a regular array of prisms on a level grid, without forming its matrix.

Where a cell is a simple fraction p/q of the data spacing, a datum can sit at only p places within
a cell, and for each of those the anomaly is a convolution over the cells. A prism is the
difference of two columns that stand on the model's floor, so one kernel for each height of
column is enough; the ground's many heights are interpolated between a few.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.interpolate import BarycentricInterpolator

from crustmag.survey._harmonica import prism_anomaly

Array = NDArray[np.float64]

INTERPOLATION_ERROR = 1e-6
MAX_GROUND_LEVELS = 24


@dataclass(frozen=True)
class Axis:
    """Evenly spaced data along one axis, and the row of cells centred under them."""

    first_datum_m: float
    data_step_m: float
    data_count: int
    steps_per_cell: Fraction
    margin: int

    @property
    def cell_m(self) -> float:
        return float(self.steps_per_cell * self.data_step_m)

    @property
    def cell_count(self) -> int:
        return max(math.ceil((self.data_count - 1) / self.steps_per_cell), 1) + 2 * self.margin

    @property
    def centres_m(self) -> Array:
        middle = self.first_datum_m + self.data_step_m * (self.data_count - 1) / 2
        return middle + self.cell_m * (np.arange(self.cell_count) - (self.cell_count - 1) / 2)

    @property
    def places(self) -> int:
        """How many positions a datum can have within a cell."""
        return self.steps_per_cell.numerator

    @property
    def cell_and_place(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each datum, whole cells and then places past the first datum."""
        return np.divmod(np.arange(self.data_count) * self.steps_per_cell.denominator, self.places)

    @property
    def period(self) -> int:
        """Length of a cyclic convolution in which nothing wraps around."""
        return fft.next_fast_len(int(self.cell_and_place[0][-1]) + self.cell_count, real=True)

    @property
    def offsets_m(self) -> Array:
        """Distance from a cell's centre to a datum, by place and by lag in cyclic order."""
        lag = np.arange(self.period)
        lag[lag > self.period - self.cell_count] -= self.period
        cells = lag + np.arange(self.places)[:, None] / self.places
        return self.first_datum_m - self.centres_m[0] + cells * self.cell_m


class Columns:
    """Maps magnetised columns [level, y, x] in A/m to the anomaly [y, x] in nT, and back."""

    def __init__(
        self,
        y: Axis,
        x: Axis,
        levels_m: Array,
        floor_m: float,
        altitude_m: float,
        direction: tuple[float, float, float],
    ) -> None:
        self._cells, self._period = (y.cell_count, x.cell_count), (y.period, x.period)
        (rows, row_places), (columns, column_places) = y.cell_and_place, x.cell_and_place
        self._data = rows[:, None], columns, row_places[:, None] * x.places + column_places
        points = x.offsets_m.T[None, :, None, :], y.offsets_m.T[:, None, :, None], altitude_m
        outline = -x.cell_m / 2, x.cell_m / 2, -y.cell_m / 2, y.cell_m / 2
        self.spectra = np.empty(
            (y.period, x.period // 2 + 1, y.places * x.places, len(levels_m)), dtype=complex
        )
        for index, level in enumerate(levels_m):
            kernel = prism_anomaly(points, [*outline, floor_m, level], direction)
            self.spectra[..., index] = fft.rfft2(kernel.reshape(*self._period, -1), axes=(0, 1))

    def forward(self, columns: Array) -> Array:
        spectrum = fft.rfft2(np.moveaxis(columns, 0, -1), self._period, axes=(0, 1))
        by_place = (self.spectra @ spectrum[..., None])[..., 0]
        return fft.irfft2(by_place, self._period, axes=(0, 1))[self._data]

    def adjoint(self, anomaly: Array) -> Array:
        by_place = np.zeros((*self._period, self.spectra.shape[2]))
        by_place[self._data] = anomaly
        spectrum = fft.rfft2(by_place, axes=(0, 1)).conj()
        by_level = (spectrum[..., None, :] @ self.spectra)[..., 0, :].conj()
        columns = fft.irfft2(by_level, self._period, axes=(0, 1))
        return np.moveaxis(columns[: self._cells[0], : self._cells[1]], -1, 0)


def ground_levels(ground_m: Array, altitude_m: float) -> tuple[Array, Array]:
    """A few heights, and weights [level, y, x] whose columns add up to those of the ground.

    A column's field is analytic in its height up to the sensor, so interpolation on Chebyshev
    nodes converges geometrically, at a rate that the clearance sets.
    """
    middle, half = (ground_m.max() + ground_m.min()) / 2, np.ptp(ground_m) / 2
    if half < 1e-3:
        return np.array([middle]), np.ones((1, *ground_m.shape))
    rate = math.acosh((altitude_m - middle) / half)
    count = min(max(math.ceil(-math.log(INTERPOLATION_ERROR) / rate), 2), MAX_GROUND_LEVELS)
    levels = middle + half * np.polynomial.chebyshev.chebpts1(count)
    weights = BarycentricInterpolator(levels, np.eye(count), rng=0)(ground_m)
    return levels, np.moveaxis(weights, -1, 0)
