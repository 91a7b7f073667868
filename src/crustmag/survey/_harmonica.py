"""The one door to Harmonica and the rest of the extra, which is optional and slow to import."""

from importlib import import_module
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crustmag._base.errors import InputError

# Below this many prism-point pairs, starting threads costs more than it saves.
PARALLEL_PAIRS = 200_000


def import_harmonica() -> ModuleType:
    return import_extra("harmonica")


def import_extra(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(
            f"Survey maps and inversions need {name}, which cannot be imported ({error}). "
            'Install the extra "survey" with `pip install ".[survey]"` in a clone of crustmag, '
            f"or run `pip install {name}`."
        ) from error


def prism_anomaly(
    points_m: tuple[ArrayLike, ArrayLike, ArrayLike],
    prisms_m: ArrayLike,
    direction: tuple[float, float, float],
) -> NDArray[np.float64]:
    """Total-field anomaly in nT of prisms that carry 1 A/m along the main field.

    Points and `direction` are east, north, up; a prism is west, east, south, north, bottom, top.
    """
    points = np.broadcast_arrays(*points_m)
    prisms = np.atleast_2d(np.asarray(prisms_m, dtype=float))
    field = import_harmonica().prism_magnetic(
        points,
        prisms,
        tuple(np.full(len(prisms), component) for component in direction),
        field="b",
        parallel=points[0].size * len(prisms) > PARALLEL_PAIRS,
        disable_checks=True,
    )
    return np.tensordot(direction, field, axes=1)
