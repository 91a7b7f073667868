"""provinces.csv: each province's inputs, in a form that can be read again, and its results."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from crustmag._base.arrays import Array
from crustmag._config.schema import Config
from crustmag._field.scores import Scorer
from crustmag._geology.features import name_key
from crustmag._geology.provinces import Province
from crustmag._geology.rasterise import Geometries
from crustmag._model.assembly import Assembly
from crustmag._model.fields import prepare_induction
from crustmag._sources.columns import (
    MULTIPLIER_KEY,
    PROVINCE_KEY,
    max_susceptibility,
    share_of_maximum,
)
from crustmag._sources.linear import LinearModel
from crustmag._sources.provinces import CALIBRATION_KEY, OFFSET_KEY, Crust
from crustmag._studies.diagnose.ranking import Suggestions, misfit_changes

Row = dict[str, Any]

INPUT_COLUMNS = (
    *("name", "class", "rocks", "susceptibility", "vis", "basement", "basement_rocks"),
    *("multiplier", "thickness", "group", "basis", "locked", "correlation_held_out"),
    *("add_vis", "koenigsberger", "inclination", "declination", "derived"),
)


def province_inputs(province: Province) -> Row:
    """The row of a province table that describes this province."""
    said = province.description
    values = (
        *(province.name, said.crust_class, "; ".join(said.rocks or ()) or None),
        *(said.susceptibility, said.vis, said.basement),
        "; ".join(said.basement_rocks or ()) or None,
        1.0 if said.multiplier is None else said.multiplier,
        *(said.thickness, said.group, said.basis, said.locked, said.correlation_held_out),
        *(said.add_vis, said.koenigsberger, said.inclination, said.declination, said.derived),
    )
    return dict(zip(INPUT_COLUMNS, values, strict=True))


def province_outlines(model: LinearModel, pieces: Geometries) -> list[shapely.Geometry]:
    """The outline of each province, from those of the map's pieces."""
    return [
        pieces[own[0]] if len(own) == 1 else shapely.union_all(pieces[own]) for own in model.pieces
    ]


def province_rows(
    assembly: Assembly, suggestions: Suggestions, results: Mapping[str, Any]
) -> tuple[list[str], list[Row]]:
    """The header, and the rows in the order of where to look next.

    `results` has further columns in the model's order. A polygon of the geology that lies wholly
    under others comes last, with its inputs alone.
    """
    provinces, order = assembly.model.provinces, suggestions.order
    chi_max, times, shares = (
        np.array([_appraise(one, assembly.crust) for one in provinces], float).reshape(-1, 3).T
    )
    calibration, shares = _calibrated(assembly.model, times, shares)
    limits = 1 / np.where(shares > 0, shares, np.nan)
    columns = {
        "layer": [province.layer for province in provinces],
        "chi_max": chi_max,
        "beyond_rocks": shares > 1 + 1e-12,
        **({"calibration": calibration} if assembly.crust.calibrated_by else {}),
        "rock_limit": limits,
        "rank": np.argsort(order) + 1,
        "misfit_removed": suggestions.misfit_removed,
        "suggested_multiplier": suggestions.multiplier,
        "suggested_uncertainty": suggestions.uncertainty,
        "suggestion_beyond_rocks": suggestions.multiplier > limits,
        "resolved": suggestions.resolved,
        **results,
    }
    lists = {name: list(np.asarray(values, dtype=object)) for name, values in columns.items()}
    rows = [
        province_inputs(provinces[index]) | {name: _plain(lists[name][index]) for name in lists}
        for index in order
    ]
    shown = {province.name for province in provinces}
    rows += [
        province_inputs(province) | {"layer": province.layer, "area_km2": 0.0}
        for province in assembly.legend.provinces.values()
        if province.layer == "geology" and province.name not in shown
    ]
    return [*INPUT_COLUMNS, *columns], rows


def compare_thickness(
    config: Config, assembly: Assembly, scorer: Scorer, residual: Array
) -> dict[str, Any]:
    """Columns of how the misfit would change if one province alone took each thickness model."""
    models, model = assembly.crust.thickness, assembly.model
    if len(models) < 2:
        return {}
    induction = prepare_induction(config, scorer.misfit_degrees)
    counted, present = np.flatnonzero(scorer.misfit_weights), model.province_responses(induction)
    changes = {}
    for name, layers in models.items():
        everywhere = dict.fromkeys(models, np.nan_to_num(layers))
        other = assembly.with_crust(replace(assembly.crust, thickness=everywhere))
        steps = other.province_responses(induction) - present
        changes[name] = misfit_changes(steps, residual[counted], scorer.misfit_weights[counted])
        if (unknown := np.isnan(layers.sum(axis=0))).any():
            cells = (assembly.pieces.coverage.cells(pieces)[0] for pieces in model.pieces)
            changes[name][[unknown[under].any() for under in cells]] = np.nan
    table = np.nan_to_num(np.array(list(changes.values())))
    best = [
        list(models)[column.argmin()] if column.min() < 0 else assembly.crust.thickness_name(one)
        for one, column in zip(model.provinces, table.T, strict=True)
    ]
    return {"best_thickness_model": best} | {f"misfit_change_{n}": c for n, c in changes.items()}


def _calibrated(model: LinearModel, times: Array, shares: Array) -> tuple[Array, Array]:
    """Each province's VIS over that without the calibration, and its share of the most it may have.

    That most is the VIS of its rocks at their maximum, plus the calibration's offset.
    """
    if OFFSET_KEY not in model.keys:
        return np.full(len(shares), np.nan), shares
    without_offset = model.with_values({OFFSET_KEY: 0.0})
    undone = {key: 1.0 for key in model.keys if key.startswith(CALIBRATION_KEY)}
    now, rocks, plain = map(_volumes, (model, without_offset, without_offset.with_values(undone)))
    applies = (plain > 0) & (now != plain)
    with np.errstate(divide="ignore", invalid="ignore"):
        most = plain / shares + (now - rocks) / times
        return np.where(applies, now / plain, np.nan), np.where(applies, now / most, shares)


def _volumes(model: LinearModel) -> Array:
    patches = (model.patch(province=index) for index in range(len(model.provinces)))
    cell_km2, columns = model.grid.cell_areas_km2, model.grid.columns
    return np.array([vis @ cell_km2[cells // columns] for cells, vis in patches])


def _appraise(province: Province, crust: Crust) -> tuple[float | None, float, float]:
    """χmax with the config's changes, all multipliers as one, and the share of χmax so asked."""
    key, said, parameters = name_key(province.name), province.description, crust.parameters
    if (own := parameters.get(PROVINCE_KEY + key)) is not None:
        said = replace(said, susceptibility=own, vis=None)
    times = parameters.get(MULTIPLIER_KEY + key, 1.0) * parameters["scale"]
    times *= 1.0 if said.multiplier is None else said.multiplier
    share = times * share_of_maximum(said, parameters) if times else 0.0
    return max_susceptibility(said, parameters, crust.recipe), times, share


def _plain(value: Any) -> Any:
    return None if value != value else value
