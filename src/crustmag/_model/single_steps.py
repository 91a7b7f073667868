"""The forward step and the scores with the standard settings, for use without a config."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from crustmag._base.errors import InputError, warn
from crustmag._base.seen import SEEN_KEY, Seen
from crustmag._field.coefficients import Coefficients
from crustmag._field.forward import grid_coefficients
from crustmag._field.induction import core_field
from crustmag._field.scores import Scorer
from crustmag._io.gauss.read import read_coefficients

if TYPE_CHECKING:
    from xarray import DataArray

_ALTITUDE_KM = 400.0
_MISFIT_DEGREES = (16, 30)


def forward_grid(
    vis: "DataArray", main_field: Path, epoch: float, degrees: tuple[int, int], fill: float | None
) -> Coefficients:
    """`vis` is in SI km, on regular ascending (lat, lon)."""
    if not math.isfinite(epoch + (fill or 0.0)):
        raise InputError("The epoch and the fill value must be finite numbers.")
    inducing = core_field(read_coefficients(main_field, epoch=epoch))
    arrays = (vis.to_numpy(), vis["lat"].to_numpy(), vis["lon"].to_numpy())
    source = vis.attrs.get("source", "the grid")
    threads = int(os.environ.get("OMP_NUM_THREADS", "").split(",")[0] or 0) or os.cpu_count() or 1
    field = grid_coefficients(*arrays, inducing, degrees, fill=fill, source=source, threads=threads)
    return replace(field, seen=Seen.parse(vis.attrs.get(SEEN_KEY)))


def standard_scorer(observed: Coefficients, degrees: tuple[int, int]) -> Scorer:
    """The correlation at 400 km and the misfit over those of degrees 16-30 that are in the band."""
    (low, high), (first, last) = degrees, _MISFIT_DEGREES
    if not 1 <= low <= high:
        raise InputError(f"Degrees {low}-{high}: they must rise, and start at 1 or above.")
    in_band = observed.band(low, high)
    if not in_band.values.any():
        raise InputError(f"{observed.source}: degrees {low}-{high} are all zero.")
    overlaps = low <= last and first <= high
    scorer = Scorer(in_band, _ALTITUDE_KM, _MISFIT_DEGREES if overlaps else degrees)
    if scorer.misfit_degrees != _MISFIT_DEGREES:
        taken = "-".join(map(str, scorer.misfit_degrees))
        warn(f"The misfit is taken over degrees {taken}, not the usual {first}-{last}.")
    return scorer
