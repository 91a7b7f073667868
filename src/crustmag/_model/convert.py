"""Between the library's arrays and the objects of xarray and pyshtools."""

import math
from typing import TYPE_CHECKING

import numpy as np

from crustmag._base.arrays import REFERENCE_RADIUS_KM, Array
from crustmag._base.grid import Grid
from crustmag._field.coefficients import Coefficients

if TYPE_CHECKING:
    from pyshtools import SHMagCoeffs
    from xarray import DataArray

_RADIUS_M = 1000 * REFERENCE_RADIUS_KM


def to_data_array(values: Array, name: str, long_name: str, units: str) -> "DataArray":
    import xarray

    grid = Grid(len(values))
    coordinates = {
        "lat": ("lat", grid.latitudes, {"units": "degrees_north"}),
        "lon": ("lon", grid.longitudes, {"units": "degrees_east"}),
    }
    about = {"long_name": long_name, "units": units}
    return xarray.DataArray(values, coordinates, ("lat", "lon"), name, about)


def to_pyshtools(model: Coefficients, epoch: float) -> "SHMagCoeffs":
    from pyshtools import SHMagCoeffs

    return SHMagCoeffs.from_array(model.to_cilm(), r0=_RADIUS_M, units="nT", year=epoch)


def from_pyshtools(model: "SHMagCoeffs", source: str) -> Coefficients:
    """Leading degrees of zeros are padding, as in a file."""
    if model.kind != "real":
        model = model.convert(kind="real")
    cilm = model.to_array(normalization="schmidt", csphase=1, errors=False)
    to_reference = (model.r0 / _RADIUS_M) ** (np.arange(model.lmax + 1) + 2)
    cilm = cilm * to_reference[:, None] * (1e9 if model.units == "T" else 1.0)
    first = int(np.argmax(Coefficients.from_cilm(cilm, 1).values != 0))
    return Coefficients.from_cilm(cilm, math.isqrt(1 + first), source)
