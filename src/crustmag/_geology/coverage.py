"""Which share of each grid cell each polygon covers, stored as runs of cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crustmag._base.arrays import Array, Indices
from crustmag._base.grid import Grid


@dataclass(frozen=True)
class Coverage:
    """Run k is `lengths[k]` consecutive cells from `starts[k]`, each covered by `shares[k]`.

    The runs of polygon i are those from `offsets[i]` up to `offsets[i + 1]`.
    """

    grid: Grid
    offsets: Indices
    starts: Indices
    lengths: Indices
    shares: Array

    @classmethod
    def from_runs(
        cls,
        grid: Grid,
        count: int,
        owners: Indices,
        starts: Indices,
        lengths: Indices,
        shares: Array,
    ) -> "Coverage":
        """From runs in any order, each owned by one of `count` polygons."""
        order = np.argsort(owners * grid.size + starts, kind="stable")
        offsets = np.searchsorted(owners[order], np.arange(count + 1))
        return cls(grid, offsets, starts[order], lengths[order], shares[order])

    @classmethod
    def empty(cls, grid: Grid) -> "Coverage":
        none = np.zeros(0, dtype=np.intp)
        return cls.from_runs(grid, 0, none, none, none, np.zeros(0))

    def cells(self, polygons: Sequence[int]) -> tuple[Indices, Array]:
        """The cells that these polygons touch and the share covered; shared cells repeat."""
        runs = self._runs(polygons)
        lengths = self.lengths[runs]
        return ranges(self.starts[runs], lengths), np.repeat(self.shares[runs], lengths)

    def flat(self) -> tuple[Indices, Indices, Array]:
        """For each cell that each polygon touches: the polygon, the cell and the share covered."""
        polygons = np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
        shares = np.repeat(self.shares, self.lengths)
        return np.repeat(polygons, self.lengths), ranges(self.starts, self.lengths), shares

    def take(self, polygons: Sequence[int]) -> "Coverage":
        """The coverage of these polygons alone."""
        runs, counts = self._runs(polygons), np.diff(self.offsets)[list(polygons)]
        offsets = np.concatenate([[0], np.cumsum(counts)])
        return Coverage(
            self.grid, offsets, self.starts[runs], self.lengths[runs], self.shares[runs]
        )

    def __add__(self, other: "Coverage") -> "Coverage":
        """These polygons, followed by the other's."""
        return Coverage(
            self.grid,
            np.concatenate([self.offsets, self.offsets[-1] + other.offsets[1:]]),
            np.concatenate([self.starts, other.starts]),
            np.concatenate([self.lengths, other.lengths]),
            np.concatenate([self.shares, other.shares]),
        )

    def _runs(self, polygons: Sequence[int]) -> Indices:
        chosen = np.asarray(polygons, dtype=np.intp)
        return ranges(self.offsets[chosen], self.offsets[chosen + 1] - self.offsets[chosen])


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """The ranges of these starts and lengths, one after another."""
    return np.arange(lengths.sum()) + np.repeat(starts - np.cumsum(lengths) + lengths, lengths)
