"""A run's provinces.gpkg or proposals.gpkg, read back."""

from pathlib import Path

import shapely

from crustmag._base.errors import InputError
from crustmag._model.prediction import ProvinceLayer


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
