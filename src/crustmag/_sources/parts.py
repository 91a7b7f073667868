"""What every source hands to the model: fixed patterns on the grid, each with a weight."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from crustmag._base.arrays import Array, Indices
from crustmag._base.seen import UNSEEN, Seen


class Product(NamedTuple):
    """`constant` times the parameters that the config keys `keys` name."""

    constant: float
    keys: tuple[str, ...]


class Part(NamedTuple):
    """A magnetisation in some `cells`, which may repeat, to be weighted by the sum of `terms`.

    `values` of shape (cells,) are induced: VIS in SI km. Those of shape (3, cells) are remanent:
    the vertically integrated magnetisation up, south and east, in A. `seen` is the mark of
    a grid that was computed from the observed field.
    """

    cells: Indices
    values: Array
    terms: Sequence[Product]
    seen: Seen = UNSEEN

    @property
    def is_remanent(self) -> bool:
        return self.values.ndim == 2


def grid_part(values: Array, *keys: str, seen: Seen = UNSEEN) -> Part:
    """A whole grid, of VIS or of three components, times `keys` and the model's scale."""
    flat = values.reshape(*values.shape[:-2], -1)
    cells = np.flatnonzero(np.atleast_2d(flat).any(axis=0))
    return Part(cells, flat[..., cells], [Product(1.0, (*keys, "scale"))], seen)


def write_parts(path: Path, parts: Sequence[Part]) -> None:
    """Keep a source for other processes. Parts that share their cells store them once."""
    cells = {id(part.cells): part.cells for part in parts}
    place = {identity: f"cells{number}" for number, identity in enumerate(cells)}
    arrays: dict[str, Any] = {place[identity]: shared for identity, shared in cells.items()}
    arrays |= {f"values{number}": part.values for number, part in enumerate(parts)}
    index = json.dumps([(place[id(part.cells)], part.terms, str(part.seen)) for part in parts])
    with path.open("wb") as file:
        np.savez(file, index=index, allow_pickle=False, **arrays)


def read_parts(path: Path) -> list[Part]:
    with np.load(path) as file:
        arrays = dict(file)
    return [
        Part(
            arrays[cells],
            arrays[f"values{number}"],
            [Product(constant, tuple(keys)) for constant, keys in terms],
            Seen.parse(seen),
        )
        for number, (cells, terms, seen) in enumerate(json.loads(str(arrays["index"])))
    ]
