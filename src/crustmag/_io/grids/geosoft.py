"""Geosoft's binary grids, through Harmonica."""

import re
import zlib
from importlib import import_module
from pathlib import Path

import xarray

from crustmag._base.errors import InputError
from crustmag._io.grids.raster import READING
from crustmag._io.readings import Reading


def read_geosoft(path: Path) -> xarray.DataArray:
    """The grid, with the EPSG code from the .xml file that Geosoft writes beside it."""
    try:
        grid = import_module("harmonica").load_oasis_montaj_grid(path)
    except ImportError:
        raise InputError(f"{path.name}: is a Geosoft grid. Run `pip install harmonica`.") from None
    except NotImplementedError as error:
        raise InputError(f"{path.name}: is a kind of Geosoft grid not read. {error}") from None
    except (ValueError, LookupError, UnboundLocalError, zlib.error) as error:
        raise InputError(f"{path.name}: is damaged or cut short ({error}).") from None
    sidecar = Path(f"{path}.xml")
    code = sidecar.is_file() and re.search(rb'wellknown_epsg="([1-9]\d*)"', sidecar.read_bytes())
    crs = f"EPSG:{int(code[1])}" if code else ""
    return grid.assign_attrs({"crs": crs, READING: Reading(path.name, "Geosoft")})
