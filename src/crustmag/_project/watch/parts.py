"""The provinces' parts, made again only where a description or an outline has changed."""

from collections.abc import Sequence
from typing import Any

from crustmag._geology.coverage import Coverage
from crustmag._geology.description import Description
from crustmag._geology.provinces import Province
from crustmag._sources.parts import Part
from crustmag._sources.provinces import Crust, induced_parts


class KeptParts:
    """`induced_parts`, with a memory of the last model. Each model has a `Crust` of its own."""

    def __init__(self) -> None:
        self._crust: Crust | None = None
        self._last: dict[Any, list[Part]] = {}
        self._present: dict[Any, list[Part]] = {}

    def __call__(
        self,
        province: Province,
        description: Description,
        pieces: Sequence[int],
        coverage: Coverage,
        crust: Crust,
    ) -> list[Part]:
        if crust is not self._crust:
            self._last = self._present if self._crust and _alike(self._crust, crust) else {}
            self._crust, self._present = crust, {}
        runs = [slice(coverage.offsets[piece], coverage.offsets[piece + 1]) for piece in pieces]
        arrays = coverage.starts, coverage.lengths, coverage.shares
        key = province, description, *(one[own].tobytes() for own in runs for one in arrays)
        parts = self._last.get(key) or induced_parts(province, description, pieces, coverage, crust)
        self._present[key] = parts
        return parts


def _alike(old: Crust, new: Crust) -> bool:
    """Parts are symbolic in the parameters, so their values may differ."""
    return (
        old.thickness is new.thickness  # and so the grid
        and old.parameters.keys() == new.parameters.keys()
        and (old.recipe, old.calibrated_by) == (new.recipe, new.calibrated_by)
    )
