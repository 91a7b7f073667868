"""Which code made a result."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from crustmag._base.bundle import ROOT

_PACKAGE = Path(__file__).parents[1]
_SOURCE_SUFFIXES = (".py", ".js", ".css", ".html", ".smk")
_PACKAGES = (
    *("ducc0", "geopandas", "matplotlib", "netCDF4", "numpy", "pandas", "pyogrio", "pyproj"),
    *("pyshtools", "rasterio", "scipy", "shapely", "snakemake", "xarray"),
)


@cache
def code_version() -> str:
    """The version and a fingerprint of the sources, which tells two commits of it apart."""
    sources = hashlib.sha256()
    for path in sorted({*_PACKAGE.rglob("*"), *(ROOT / "workflow").rglob("*")}):
        if path.suffix in _SOURCE_SUFFIXES:
            sources.update(path.read_bytes())
    return f"{metadata.version('crustmag')}+{sources.hexdigest()[:8]}"


@cache
def package_versions() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in ("crustmag", *_PACKAGES)}
    return {"python": platform.python_version(), **versions}
