"""The table and the layer of provinces, and what the report's sliders need."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crustmag._config.schema import Config
from crustmag._field.coefficients import Coefficients
from crustmag._io.results import write_json
from crustmag._io.tables.write import write_table
from crustmag._model.assembly import Assembly
from crustmag._model.fields import prepare_induction, prepare_scorer
from crustmag._model.province_table import compare_thickness, province_outlines, province_rows
from crustmag._model.stored import read_map
from crustmag._present.qgis.geopackage import write_layer
from crustmag._sources.linear import LinearModel
from crustmag._studies.diagnose.diagnosis import diagnose, local_means


def write_provinces(
    config: Config,
    assembly: Assembly,
    world: Path | None,
    fit: Mapping[str, Any] | None,
    threads: int,
    *,
    table: Path,
    layer: Path,
    sliders: Path,
    crust: Path,
) -> None:
    model, scorer = assembly.model, prepare_scorer(config)
    found = diagnose(model, prepare_induction(config, config.scored_degrees, threads), scorer)
    residual = Coefficients(found.residual, *config.scored_degrees)
    means, thickness = local_means(
        model, assembly.pieces.coverage, assembly.crust, residual, scorer.altitude_km
    )
    on_top = [province.description.add_vis is not None for province in model.provinces]
    means["mean_vis"] += np.where(on_top, 0.0, config.level * config.scale)
    results = means | compare_thickness(config, assembly, scorer, found.residual)
    if fit:
        fitted = fit["provinces"]
        for name in ("uncertainty", "resolution"):
            results[f"fit_{name}"] = [fitted.get(p.name, {}).get(name) for p in model.provinces]

    header, rows = province_rows(assembly, found.suggestions, results)
    write_table(table, header, (list(map(row.get, header)) for row in rows))
    outlines = _outlines(world, model)
    mapped = [row for row in rows if row["name"] in outlines]
    columns = {name: [row[name] for row in mapped] for name in header}
    shapes = [outlines[row["name"]] for row in mapped]
    write_layer(layer, "provinces", columns, shapes)
    write_json(sliders, found.sliders, indent=None)
    np.save(crust, thickness.astype(np.float32))


def _outlines(world: Path | None, model: LinearModel) -> dict[str, Any]:
    if not world or not model.provinces:
        return {}
    shapes = read_map(world).mosaic.geometries
    names = (province.name for province in model.provinces)
    return dict(zip(names, province_outlines(model, shapes), strict=True))
