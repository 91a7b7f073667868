"""Layers of prisms under a survey, cut by the ground."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from crustmag._base.errors import InputError, warn
from crustmag.survey._ranges import require_between, require_finite, require_positive
from crustmag.survey._sensitivity import Axis, Columns, ground_levels

Array = NDArray[np.float64]

MAX_LAYERS = 100
MAX_DENOMINATOR = 4  # of a cell's size in data steps
MAX_KERNEL_VALUES = 300_000_000  # 8 bytes and about a microsecond each


@dataclass(frozen=True)
class Layer:
    """A layer between two depths in metres below sea level; negative is above it.

    `prior_a_per_m` is its expected magnetisation and `weight` is 1/σ², with σ in A/m the
    departure from it that is to be expected.
    """

    top_m: float
    bottom_m: float
    prior_a_per_m: float = 0.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        require_finite("The top", self.top_m)
        require_finite("The bottom", self.bottom_m)
        require_finite("The prior", self.prior_a_per_m)
        require_positive("The weight", self.weight)
        if self.bottom_m <= self.top_m:
            raise InputError(
                f"The bottom ({self.bottom_m:g} m) must lie below the top ({self.top_m:g} m); "
                "both are depths, positive down."
            )


# García-Abdeslem (2014), table 1.
BAJA_LAYERS = (
    Layer(-2_000, -1_000, 1, 100),
    Layer(-1_000, 0, 1, 100),
    Layer(0, 3_000, 1, 1),
    Layer(3_000, 6_000, 2, 1),
    Layer(6_000, 9_000, 2, 1),
    Layer(9_000, 12_000, 2, 1),
    Layer(12_000, 15_000, 3, 1),
    Layer(15_000, 18_000, 2, 1),
    Layer(18_000, 21_000, 0, 10_000),
)


def check_stack(layers: Sequence[Layer]) -> None:
    require_between("The number of layers", len(layers), 1, MAX_LAYERS)
    for number, (upper, lower) in enumerate(pairwise(layers), start=2):
        if abs(upper.bottom_m - lower.top_m) > 1e-6:
            raise InputError(
                f"Layer {number} starts at {lower.top_m:g} m but the one above ends at "
                f"{upper.bottom_m:g} m. List layers from the top down, without gap or overlap."
            )


def lay_cells(nodes_m: Array, cell_m: float, margin: int) -> Axis:
    """Cells as near `cell_m` in size as the data's lattice allows."""
    step = float(np.ptp(nodes_m)) / (nodes_m.size - 1)
    ratio = Fraction(cell_m / step).limit_denominator(MAX_DENOMINATOR)
    axis = Axis(float(nodes_m[0]), step, nodes_m.size, ratio, margin)
    if abs(axis.cell_m / cell_m - 1) > 0.02:
        warn(f"Cells of {cell_m:g} m became {axis.cell_m:g} m, to fit data every {step:g} m.")
    return axis


class Mesh:
    """Prisms [layer, y, x] and their anomaly. Whatever lies above the ground is left out."""

    def __init__(
        self,
        y: Axis,
        x: Axis,
        layers: Sequence[Layer],
        ground_m: Array,
        altitude_m: float,
        direction: tuple[float, float, float],
    ) -> None:
        tops = -np.array([layer.top_m for layer in layers], dtype=float)[:, None, None]
        bottoms = -np.array([layer.bottom_m for layer in layers], dtype=float)[:, None, None]
        floor = float(bottoms.min())
        self.ground_m = ground_m.clip(floor, tops.max())
        self.thickness_m = (np.minimum(tops, self.ground_m) - bottoms).clip(0)
        self.solid = self.thickness_m > 0
        if not self.solid.any():
            raise InputError("Every layer lies above the ground. Depths are positive down.")
        if altitude_m <= self.ground_m.max():
            raise InputError(
                f"The data's altitude, {altitude_m:g} m above sea level, is not above the top of "
                f"the model at {self.ground_m.max():.0f} m."
            )
        self._outcrop = self.solid & (self.ground_m <= tops)
        # Interface i is the bottom of layer i; the last is the floor, whose column is empty.
        self._interfaces = np.flatnonzero(self.solid[:-1].any(axis=(1, 2)))
        surface, self._surface_weights = ground_levels(self.ground_m, altitude_m)
        levels = np.concatenate([surface, bottoms.ravel()[self._interfaces]])
        if y.period * y.places * x.period * x.places * len(levels) > MAX_KERNEL_VALUES:
            raise InputError(
                f"{self.solid.size:,} prisms under {y.data_count * x.data_count:,} data are too "
                "many. Use larger cells, fewer layers or fewer data (--every)."
            )
        self._columns = Columns(y, x, levels, floor, altitude_m, direction)

    def anomaly(self, magnetisation: Array) -> Array:
        """Total-field anomaly [y, x] in nT of prisms [layer, y, x] in A/m."""
        at_surface = self._surface_weights * (magnetisation * self._outcrop).sum(axis=0)
        jumps = np.diff(magnetisation, axis=0) * self.solid[:-1]
        return self._columns.forward(np.concatenate([at_surface, jumps[self._interfaces]]))

    def adjoint(self, anomaly: Array) -> Array:
        """The transpose of `anomaly`."""
        at_surface, at_interfaces = np.split(
            self._columns.adjoint(anomaly), [len(self._surface_weights)]
        )
        jumps = np.zeros(self.solid[:-1].shape)
        jumps[self._interfaces] = at_interfaces
        buried = -np.diff(jumps * self.solid[:-1], axis=0, prepend=0, append=0)
        return buried + self._outcrop * (self._surface_weights * at_surface).sum(axis=0)

    def differences(self) -> sparse.csr_array:
        """First differences between solid neighbours along all three axes."""
        index = np.where(self.solid, np.arange(self.solid.size).reshape(self.solid.shape), -1)
        pairs = np.hstack(
            [
                [np.delete(index, -1, axis).ravel(), np.delete(index, 0, axis).ravel()]
                for axis in range(3)
            ]
        )
        before, after = pairs[:, (pairs >= 0).all(axis=0)]
        identity = sparse.eye_array(self.solid.size, format="csr")
        return identity[after] - identity[before]
