"""Coordinate reference systems, as grids and polygon files state them."""

import re

import pyproj

from crustmag._base.errors import InputError

_OLD_EPSG = re.compile(r"^\s*\+init=(epsg:\d+)\s*$", re.IGNORECASE)


def parse_crs(text: str | dict, source: str) -> pyproj.CRS:
    """The horizontal CRS that an EPSG code, PROJ string, WKT or CF grid mapping describes."""
    try:
        # As text, since the subclasses that `from_cf` gives cannot make themselves 2-D.
        given = pyproj.CRS.from_cf(text).to_wkt() if isinstance(text, dict) else text
        crs = pyproj.CRS.from_user_input(_OLD_EPSG.sub(r"\1", given)).to_2d()
        if crs.is_geographic or crs.is_projected:
            pyproj.Transformer.from_crs(crs, "EPSG:4326")
            return crs
    except (pyproj.exceptions.ProjError, ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f'{source}: "{str(text)[:60]}" is not a known coordinate system of the Earth. '
        "Set crs to an EPSG code (such as EPSG:4326), a PROJ string or WKT."
    )


def is_in_degrees(crs: pyproj.CRS) -> bool:
    """Whether coordinates are ordinary longitude and latitude, in degrees from Greenwich."""
    in_degrees = abs(crs.axis_info[0].unit_conversion_factor - 0.0174532925) < 1e-9
    is_shifted = crs.prime_meridian is not None and crs.prime_meridian.longitude != 0
    return crs.is_geographic and in_degrees and not (crs.is_derived or is_shifted)
