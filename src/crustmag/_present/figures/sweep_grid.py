"""A sweep's misfits as an array, with one axis for each key that varies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axis import Axis

from crustmag._base.arrays import Array
from crustmag._present.figures.style import Record, shorten

_MOST_LABELS = 12


@dataclass(frozen=True)
class Key:
    """A swept key. Numbers are in rising order, and text is in the user's."""

    name: str
    values: Sequence[Any]
    configured: float | None

    @property
    def numeric(self) -> bool:
        return _are_numbers(self.values)

    @property
    def label(self) -> str:
        return shorten(self.name)

    @property
    def places(self) -> Array:
        """Where the values lie along a curve's axis."""
        return np.array(self.values if self.numeric else range(len(self.values)), dtype=float)

    def text(self, index: int, most: int = 24) -> str:
        value = self.values[index]
        return f"{value:.6g}" if type(value) is float else shorten(str(value), most)

    def label_by_index(self, axis: Axis) -> None:
        """Name the values, or some of many, on an axis on which value i lies at i."""
        shown = range(0, len(self.values), -(-len(self.values) // _MOST_LABELS))
        labels = [self.text(index) for index in shown]
        slanted = axis is axis.axes.xaxis and len(labels) * max(map(len, labels)) > 30
        turn: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        axis.set_ticks(shown, labels, **(turn if slanted else {}))


@dataclass(frozen=True)
class SweepGrid:
    keys: Sequence[Key]
    misfit: Array
    fixed: Sequence[Key]  # swept over a single value
    optimum: Record | None  # exact, where just one key is linear
    flat_misfit: float
    tolerance: float
    zero_model: float

    @classmethod
    def of(cls, summary: Record, misfit: Array, configured: Mapping[str, float]) -> "SweepGrid":
        """From the content of sweep.json and the misfit column of sweep.csv."""
        misfit = misfit.reshape([len(values) for values in summary["keys"].values()])
        keys = []
        for axis, (name, values) in enumerate(summary["keys"].items()):
            if numeric := _are_numbers(values):
                values, firsts = np.unique(values, return_index=True)
                values, misfit = values.tolist(), misfit.take(firsts, axis)
            keys.append(Key(name, values, configured.get(name) if numeric else None))
        optimum = summary["optimum"]
        exact = optimum and optimum["key"]
        shown = [key for key in keys if len(key.values) > 1 or key.name == exact] or keys[:1]
        return cls(
            shown,
            misfit.reshape([len(key.values) for key in shown]),
            [key for key in keys if key not in shown],
            optimum,
            summary["flat_misfit"],
            summary["flat_tolerance"],
            summary["best"]["misfit_zero_model"],
        )

    @property
    def flat_label(self) -> str:
        return f"Within {100 * self.tolerance:g}% of the least misfit"

    @property
    def changes_degrees(self) -> bool:
        """Whether the sweep may change the degrees of the misfit."""
        names = (key.name for key in (*self.keys, *self.fixed))
        return any(name.startswith(("degrees", "scoring")) for name in names)

    @property
    def zero_label(self) -> str:
        varies = self.changes_degrees or any(key.name == "observed" for key in self.keys)
        return f"Zero model ({'at the best row' if varies else 'no crust'}): {self.zero_model:.4f}"

    @property
    def best(self) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(self.misfit.argmin(), self.misfit.shape)))

    def is_exact(self, axis: int) -> bool:
        """Whether the exact optimum is one of this key."""
        return self.optimum is not None and self.optimum["key"] == self.keys[axis].name

    def along(self, axis: int) -> Array:
        """One row for each value of this key, and one column for each setting of the others."""
        return np.moveaxis(self.misfit, axis, 0).reshape(self.misfit.shape[axis], -1)

    def exact_curve(self, places: Array) -> Array:
        assert self.optimum
        return np.asarray(np.polynomial.polynomial.polyval(places, self.optimum["curve"]), float)

    def exact_column(self, axis: int) -> int:
        """The column of `along(axis)` that the exact curve runs through."""
        curve = self.exact_curve(self.keys[axis].places)
        return int(np.abs(self.along(axis) - curve[:, None]).max(axis=0).argmin())


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)
