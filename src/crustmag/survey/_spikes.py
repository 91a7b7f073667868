"""Nodes of a survey that stand too far above the rest, and too steeply, to be trusted."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from crustmag._base.errors import warn

Array = NDArray[np.float64]

TIMES_STRONG = 4.0  # a spike exceeds the 99th percentile of the anomaly by this factor
TIMES_USUAL = 10.0  # and the median, which decides where the grid is mostly noise
GAP_REACH = 3  # nodes
_CROSS = ndimage.generate_binary_structure(2, 1)


def warn_of_spikes(anomaly_nt: Array, x: Array, y: Array, source: str) -> None:
    """Warn if an outlying peak falls by half within one node.

    The anomaly of a body does that only if it lies less than five node spacings away.
    """
    gaps, middle = np.isnan(anomaly_nt), float(np.nanmedian(anomaly_nt))
    size = np.where(gaps, 0, abs(anomaly_nt - middle))
    # Neither lone spikes nor a repeated no-data mark may raise the bar for themselves.
    ordinary = (anomaly_nt > np.nanmin(anomaly_nt)) & (anomaly_nt < np.nanmax(anomaly_nt))
    smooth = ndimage.median_filter(size, 3)[ordinary]
    strong = np.percentile(smooth, 99) if smooth.size else 0.0
    limit = max(TIMES_STRONG * strong, TIMES_USUAL * np.median(size[~gaps]), 1.0)
    lowest_near = ndimage.minimum_filter(np.where(gaps, np.inf, size), footprint=_CROSS)
    peaks = (size > limit) & (size == ndimage.maximum_filter(size, 3)) & (lowest_near < size / 2)
    if not peaks.any():
        return
    row, column = np.unravel_index(np.argmax(size * peaks), size.shape)
    level = _round_up(abs(middle) + limit)
    beyond = abs(anomaly_nt) > level
    near_gap = ndimage.maximum_filter(gaps, 2 * GAP_REACH + 1, mode="constant", cval=True)
    if beyond.any():
        warn(
            f"{source}: has spikes, such as {anomaly_nt[row, column]:,.0f} nT at x = "
            f"{x[column]:.8g}, y = {y[row]:.8g}. {beyond.sum():,} nodes lie beyond ±{level:g} nT, "
            f"{(beyond & near_gap).sum():,} of them beside a gap or the edge. If they are not "
            f"geology, make gaps of them with --mask-beyond {level:g}."
        )


def _round_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / step) * step
