"""The one way to a netCDF file. The netCDF and HDF5 libraries crash if two threads use them."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import netCDF4

# Hold it round any call that may open a netCDF file through another library, such as GDAL.
NETCDF_LOCK = threading.RLock()


@contextmanager
def netcdf_path(path: Path, mode: Literal["r", "w"]) -> Iterator[Path]:
    """The name to give the netCDF library for `path`. Other threads wait for the block's end."""
    with NETCDF_LOCK:
        if "\\" not in path.absolute().as_posix():
            yield path.absolute()
            return
        # The library would take the backslash for a separator, so it works on a copy.
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy.nc")
            if mode == "r":
                shutil.copyfile(path, copy)
            yield copy
            if mode == "w":
                shutil.copyfile(copy, path)


@contextmanager
def open_netcdf(path: Path, mode: Literal["r", "w"] = "r") -> Iterator["netCDF4.Dataset"]:
    """The open file. Other threads wait for the block's end, so load all values within it."""
    import netCDF4

    with netcdf_path(path, mode) as name, netCDF4.Dataset(name, mode) as file:
        yield file
