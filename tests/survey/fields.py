"""Fields computed directly from their sources, against which the survey code is checked."""

import numpy as np
import xarray as xr

MU_0 = 4e-7 * np.pi
UTM = "EPSG:32611"  # its central meridian is at x = 500 km, where grid north is true north


def direction(inclination, declination):
    """East, north, up."""
    i, d = np.radians([inclination, declination])
    return np.array([np.cos(i) * np.sin(d), np.cos(i) * np.cos(d), -np.sin(i)])


def dipole(x, y, z, moment, inclination, declination):
    """Total-field anomaly in nT at (x, y, z) from an induced dipole of `moment` A m²."""
    along = direction(inclination, declination)
    squared = x**2 + y**2 + z**2
    projected = x * along[0] + y * along[1] + z * along[2]
    return 100 * moment * (3 * projected**2 / squared - 1) / squared**1.5


def prisms(x, y, z, boxes, magnetisation, inclination, declination):
    """Total-field anomaly in nT of boxes (west, east, south, north, bottom, top)."""
    import harmonica

    along = direction(inclination, declination)
    boxes = np.atleast_2d(boxes).astype(float)
    vectors = np.outer(along, np.broadcast_to(magnetisation, len(boxes)))
    points = [np.array(axis, dtype=float) for axis in np.broadcast_arrays(x, y, z)]
    field = harmonica.prism_magnetic(points, boxes, tuple(vectors), field="b", parallel=False)
    return np.tensordot(along, field, axes=1)


def grid(function, x, y, **attrs):
    """`function(x, y)` on nodes."""
    return xr.DataArray(function(*np.meshgrid(x, y)), {"y": y, "x": x}, attrs=attrs)


def error(found, expected):
    """The largest difference, as a fraction of the largest expected value."""
    found, expected = np.asarray(found), np.asarray(expected)
    return np.nanmax(np.abs(found - expected)) / np.nanmax(np.abs(expected))
