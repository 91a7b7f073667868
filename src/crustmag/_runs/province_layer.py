"""A run's provinces.gpkg or proposals.gpkg, read back."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from crustmag._base.errors import InputError


class ProvinceLayer(NamedTuple):
    """Rows in the order of where to look next, without their blank cells, and their outlines."""

    rows: list[dict[str, Any]]
    shapes: np.ndarray


def read_province_layer(path: Path, layer: str = "provinces") -> ProvinceLayer:
    import pyogrio

    try:
        about, _, outlines, columns = pyogrio.raw.read(path, layer=layer)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
        raise InputError(f"{path}: is missing or damaged. Run crustmag again.") from None
    rows = [
        {
            name: value
            for name, value in zip(about["fields"], values, strict=True)
            if value is not None and value == value
        }
        for values in zip(*(column.tolist() for column in columns), strict=True)
    ]
    return ProvinceLayer(rows, shapely.from_wkb(outlines))
