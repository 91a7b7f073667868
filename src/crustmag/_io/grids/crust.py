"""Thickness of the crystalline crust's three layers, from CRUST1.0, CRUST2.0 or grids."""

import re
from pathlib import Path

import numpy as np
import xarray

from crustmag._base.errors import InputError
from crustmag._base.vocabulary import split_unit
from crustmag._io.gauss.rows import Lines, to_numbers
from crustmag._io.grids.formats import crust_files, format_of
from crustmag._io.grids.read import read_grid, variable_names
from crustmag._io.text import read_text

_LAYERS = ("upper", "middle", "lower")
_THICKEST_CRUST_KM = 150
_TOTAL_TOLERANCE_KM = 0.06


def read_crust(path: Path) -> xarray.Dataset:
    """`upper`, `middle` and `lower` crystalline thickness in km, on ascending (lat, lon).

    `path` is CRUST1.0's crust1.bnds, CRUST2.0's CNtype2.txt with its key beside it, a folder that
    holds one of them, grids named `upper`, `lower` and perhaps `middle`, or one of their total.
    """
    path, *_ = files = crust_files(path)
    if (kind := format_of(path)) not in ("crust1", "crust2"):
        return _from_grids(path)
    texts = (Lines.of(read_text(file), file.name) for file in files)
    layers = _crust2(*texts) if kind == "crust2" else _crust1(next(texts))
    rows = len(layers)
    centres = (np.arange(2 * rows) + 0.5) * 180 / rows
    axes = {"lat": centres[:rows] - 90, "lon": centres - 180, "layer": list(_LAYERS)}
    return xarray.DataArray(layers[::-1], axes).to_dataset("layer")


def _crust1(lines: Lines) -> np.ndarray:
    """Thickness [north to south, west to east, layer] from the tops of nine layers per cell."""
    tops = to_numbers(lines, 9).clip(-1e9, 1e9)[:, 5:]  # past water, ice and three sediments
    if len(tops) != 180 * 360:
        raise InputError(f"{lines.name}: has {len(tops):,} rows, but CRUST1.0 has 64,800.")
    thickness = (tops[:, :-1] - tops[:, 1:]).round(9)
    wrong = (thickness < 0).any(axis=1) | (thickness.sum(axis=1) > _THICKEST_CRUST_KM)
    lines.refuse(wrong, "these are not tops of layers in km. Of CRUST1.0's files, use crust1.bnds.")
    return thickness.reshape(180, 360, 3)


def _crust2(lines: Lines, key: Lines) -> np.ndarray:
    """The same from a map of two-letter types, labelled with its cells' north-west corners."""
    types, rows = _crust2_types(key), [text.split() for text in lines.texts]
    if len(rows) != 91 or rows[0] != [str(lon) for lon in range(-180, 180, 2)]:
        raise InputError(f"{lines.name}: CRUST2.0 has a line of 180 longitudes and then 90 rows.")
    for index, (latitude, *codes) in enumerate(rows[1:], start=1):
        if len(codes) != 180 or not re.fullmatch(rf"{92 - 2 * index}(\.0*)?", latitude):
            raise lines.error(index, f"expected the latitude {92 - 2 * index} and 180 types.")
        if unknown := [code for code in codes if code not in types]:
            raise lines.error(index, f'the type "{unknown[0]}" is not in {key.name}. Add it there.')
    return np.array([[types[code] for code in row[1:]] for row in rows[1:]])


def _crust2_types(key: Lines) -> dict[str, list[float]]:
    """Crystalline layers by type. Each entry is a name, Vp, Vs, density and thickness line."""
    types: dict[str, list[float]] = {}
    for index, text in enumerate(key.texts[4:], start=4):
        # Ice, water, two sediments, three crystalline layers, the mantle's "inf." and the total.
        if found := re.match(r"(?i)((?:[-\d.]\S*\s+){7})inf\S*(.*)", text):
            row = key.part(index, index + 1)._replace(texts=[found[1] + found[2]])
            *layers, total = to_numbers(row, 8)[0].tolist()
            if min(layers) < 0 or total > _THICKEST_CRUST_KM:
                raise key.error(index, 'expected seven thicknesses in km, "inf." and their total.')
            if abs(sum(layers) - total) > _TOTAL_TOLERANCE_KM:
                raise key.error(index, f"the layers add up to {sum(layers):g} km, not {total:g}.")
            if types.setdefault(code := key.texts[index - 4].split()[0], layers[4:]) != layers[4:]:
                raise key.error(index, f'the type "{code}" is defined twice. Keep one entry.')
    return types


def _from_grids(path: Path) -> xarray.Dataset:
    names = {split_unit(name)[0].lower(): name for name in variable_names(path)}
    names = {layer: names[layer] for layer in _LAYERS if layer in names}
    if {"upper", "lower"} <= names.keys():
        grids = {key: read_grid(path, quantity="thickness", variable=names[key]) for key in names}
        if not all(grid.coords.equals(grids["upper"].coords) for grid in grids.values()):
            raise InputError(f"{path.name}: its layers lie on different grids. Use one.")
        return xarray.Dataset({"middle": xarray.zeros_like(grids["upper"])} | grids)[[*_LAYERS]]
    try:
        total = read_grid(path, quantity="thickness")
        if re.search("(?i)moho|depth|sediment|upper|middle|lower", total.long_name):
            raise InputError(f"This file has: {total.long_name}.")
    except InputError as error:
        raise InputError(
            f"{path.name}: is not a crustal model (crust1.bnds, CNtype2.txt, or grids named upper "
            f"and lower). Give the whole crystalline crust as {{total: {path.name}}}. {error}"
        ) from None
    return xarray.Dataset(dict.fromkeys(_LAYERS, total.copy(data=total / 3)))
