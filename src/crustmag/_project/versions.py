"""Which code made a result."""

import platform
from functools import cache
from importlib import metadata

_PACKAGES = (
    *("ducc0", "geopandas", "matplotlib", "netCDF4", "numpy", "pandas", "pyogrio", "pyproj"),
    *("pyshtools", "rasterio", "scipy", "shapely", "snakemake", "xarray"),
)


@cache
def code_version() -> str:
    return metadata.version("crustmag")


@cache
def package_versions() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in ("crustmag", *_PACKAGES)}
    return {"python": platform.python_version(), **versions}
