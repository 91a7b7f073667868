"""Polygon layers for QGIS."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas
import pandas
import pyogrio


def write_layer(
    path: Path, layer: str, columns: Mapping[str, Sequence[Any]], outlines: Sequence[Any]
) -> None:
    """Write polygons in longitude and latitude straight to a GeoPackage at `path`."""
    table = pandas.DataFrame(columns).convert_dtypes(convert_integer=False)
    frame = geopandas.GeoDataFrame(table, geometry=list(outlines), crs="EPSG:4326")
    pyogrio.write_dataframe(
        frame, path, layer=layer, driver="GPKG", geometry_type="MultiPolygon", promote_to_multi=True
    )
