"""The one way to a netCDF file. The netCDF and HDF5 libraries crash if two threads use them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import netCDF4

# Hold it round any call that opens and closes a file by itself, such as xarray's `to_netcdf`.
NETCDF_LOCK = threading.RLock()


@contextmanager
def open_netcdf(path: Path, mode: Literal["r", "w"] = "r") -> Iterator["netCDF4.Dataset"]:
    """The open file. Other threads wait for the block's end, so load all values within it."""
    import netCDF4

    # The library would take a backslash in a name for a separator.
    memory = path.read_bytes() if mode == "r" and "\\" in path.absolute().as_posix() else None
    name = "memory" if memory else path.absolute()
    with NETCDF_LOCK, netCDF4.Dataset(name, mode, memory=memory) as file:
        yield file
