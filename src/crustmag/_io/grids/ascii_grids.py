"""ESRI, Surfer, GRASS and GXF text grids, checked first, as GDAL reads any word as zero."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray

from crustmag._base.errors import InputError
from crustmag._io.grids.gdal import read_gdal
from crustmag._io.grids.gxf import GxfHeader
from crustmag._io.grids.raster import check_cell_count

_HEADERS = {
    "AAIGrid": r"(?:\s*(?:ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata_value)[ \t]+\S+)*",
    "GRASSASCIIGrid": r"(?:\s*(?:north|south|east|west|rows|cols|null|type|multiplier):\s*\S+)*",
    "GSAG": r"\s*DSAA(?:\s+\S+){0,8}",
    "GXF": r"(?s:.*?)(?:#GRID|\Z)",
}
# Without these, or with a corner for one axis and a centre for the other, GDAL starts at 0, 0.
_ESRI_NEEDS = {
    "ncols and nrows, whole numbers": r"(n(cols|rows)\s+\d{1,18}\s.*){2}",
    "cellsize, a number above zero": r"(cellsize|dx)\s+\+?[0.]*[1-9]",
    "xllcorner and yllcorner, or xllcenter and yllcenter": r"llc(orner|enter)\s.*llc\1\s",
}


def read_ascii(text: str, path: Path, driver: str, variable: str | None) -> xarray.DataArray:
    """The grid in `text`, which is the content of `path`."""
    text, notes = re.sub(r"(?<=DSAA) +", "", text.replace("−", "-")), ""
    if driver != "GXF":
        notes = "\n".join(re.findall("#(.*)", text))
        text = re.sub("#.*", "", text).replace(",", ".").replace("*", "nan")
        text = re.sub(r"(?i)\bnodata\b", "nodata_value", re.sub("(?i)llcentre", "llcenter", text))
    header = re.findall(rf"(?i)\A(?:{_HEADERS[driver]})?", text)[0]
    if driver == "AAIGrid":
        for need, pattern in _ESRI_NEEDS.items():
            if not re.search(pattern, f"{header}\n", re.I | re.S):
                raise InputError(f"{path.name}: the header needs {need}.")
        columns, rows = map(int, re.findall(r"(?i)n(?:cols|rows)\s+(\d{1,18})", header)[:2])
        check_cell_count(columns, rows, path.name)
    if gxf := GxfHeader(header, path.name) if driver == "GXF" else None:
        text, header = gxf.plain + text[len(header) :], gxf.plain
    is_compressed = gxf is not None and gxf.is_compressed
    checked = text[: len(header)] if is_compressed else text
    count = sum(
        len(_numbers(line.split(), f"{path.name}, line {number}"))
        for number, line in enumerate(checked[len(header) :].split("\n"), header.count("\n") + 1)
    )
    if driver != "GXF":
        _numbers(re.findall(r"\S+", re.sub(r"(?im)^\s*[a-z_]+:?|type:.*", "", header)), path.name)
    with TemporaryDirectory() as folder:
        if (sidecar := Path(f"{path}.aux.xml")).is_file():
            shutil.copy(sidecar, folder)
        (copy := Path(folder, path.name)).write_text(f"{text.lstrip()}\n", encoding="utf-8")
        grid = read_gdal(copy, variable, driver, None if is_compressed else count)
    if mark := re.search(r"(?i)nodata_value\s+(\S+)", header):
        # Single-precision marks such as -3.4e38 are printed to different lengths.
        grid.values[np.isclose(grid, float(mark[1]), rtol=1e-6, atol=0)] = np.nan
    if factor := re.search(r"multiplier:\s*(\S+)", header):  # GDAL passes over it
        grid.values *= float(factor[1])
    return gxf.applied_to(grid) if gxf else grid.assign_attrs(title=notes)


def _numbers(words: list[str], place: str) -> np.ndarray:
    try:
        return np.array(words, dtype=float)
    except ValueError as error:
        word = str(error).rpartition(": ")[2][:40]
        raise InputError(f"{place}: {word} is not a number. Write NaN for no data.") from None
