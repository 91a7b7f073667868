"""Bridging the gaps of a grid with a smooth surface."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[np.float64]

SWEEPS = 25  # of relaxation at each scale


def fill_gaps(values: Array) -> Array:
    """Replace NaN with a nearly harmonic surface, which has no peaks of its own.

    The grid is halved until it has no gap; each scale then starts the next finer one.
    """
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if gaps.all():
        raise ValueError("a grid with no data cannot be filled")
    rows, columns = values.shape
    guess = ndimage.zoom(fill_gaps(_halve(values)), 2, order=1, mode="nearest", grid_mode=True)
    filled = np.where(gaps, guess[:rows, :columns], values)
    for _ in range(SWEEPS):
        np.copyto(filled, ndimage.uniform_filter(filled, 3, mode="nearest"), where=gaps)
    return filled


def _halve(values: Array) -> Array:
    """Mean of the data in each block of 2 × 2 nodes."""
    even = np.pad(values, [(0, size % 2) for size in values.shape], constant_values=np.nan)
    blocks = even.reshape(even.shape[0] // 2, 2, -1, 2)
    counts = np.isfinite(blocks).sum(axis=(1, 3))
    return np.nansum(blocks, axis=(1, 3)) / np.where(counts, counts, np.nan)
