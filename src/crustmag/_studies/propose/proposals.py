"""A config's proposals: found, ranked, described and scored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from crustmag._base.arrays import Array
from crustmag._base.errors import InputError
from crustmag._base.places import cell_centres, place_towards, unit_vectors
from crustmag._base.rounding import significant
from crustmag._config.schema import Config
from crustmag._config.sources import label
from crustmag._field.coefficients import Coefficients
from crustmag._field.induction import Induction
from crustmag._field.scores import Scorer, correlation
from crustmag._geology.features import Feature, name_key
from crustmag._geology.rasterise import Geometries, rasterise
from crustmag._model.assembly import Assembly
from crustmag._model.inputs import Inputs
from crustmag._model.scoring import score_record
from crustmag._present.qgis import styles
from crustmag._present.qgis.geopackage import StyledLayer, write_layers
from crustmag._sources.linear import Patch
from crustmag._sources.parts import Part, Product
from crustmag._studies.diagnose.ranking import misfit_changes
from crustmag._studies.propose.amounts import fit_amounts, fit_weights, standard_errors
from crustmag._studies.propose.crust import (
    Beneath,
    Setting,
    candidate_rocks,
    equivalent_susceptibility,
)
from crustmag._studies.propose.search import find_outlines

Row = dict[str, Any]

_FORMAT = 1
_LEAST_TOUCH = 0.02  # of a proposal's area
_FOLLOWING = 0.8  # the correlation of a proposal's field with that of a province
# No name here but the first two and `derived` means anything to the reader of edits.
_ATTRIBUTES = {
    **{"name": object, "add_vis": float, "rank": np.int32, "uncertainty": float},
    **{"residual_removed": float, "misfit_removed": float, "correlation_gain": float},
    **{"lon": float, "lat": float, "area_km2": float, "touches": object, "follows": object},
    **{"crust_km": float, "implied_si": float, "candidates": object, "beyond_rocks": bool},
    **{"note": object, "derived": object},
}


@dataclass(frozen=True)
class _Bodies:
    """Outlines on the config's grid. `responses` are of 1 SI km, and `amounts` in SI km."""

    outlines: Geometries
    covers: list[Patch]
    responses: Array
    amounts: Array

    def take(self, chosen: np.ndarray) -> "_Bodies":
        covers = [self.covers[index] for index in chosen]
        return _Bodies(self.outlines[chosen], covers, self.responses[chosen], self.amounts[chosen])

    @property
    def fields(self) -> Array:
        return self.responses * self.amounts[:, None]


def check_can_propose(config: Config) -> None:
    if config.vis:
        raise InputError(
            "vis: a ready VIS grid takes no edits, so nothing can be proposed for it. "
            "`crustmag run` writes its missing VIS."
        )
    if config.scale <= 0:
        raise InputError("scale: is 0, so no edit would have an effect. Propose at another scale.")


def propose(inputs: Inputs) -> tuple[dict[str, Any], Geometries]:
    """The content of proposals.json, and the outlines of its rows."""
    config = inputs.config
    check_can_propose(config)
    assembly, scorer, induction = (
        inputs.assembly,
        inputs.scorer,
        inputs.induction(config.scored_degrees),
    )
    residual, vis = scorer.residual(inputs.coefficients), inputs.vis
    outlines = find_outlines(residual, inputs.main_field, vis, config.propose.count)
    bodies = _ranked_bodies(config, assembly, outlines, induction, residual, vis)
    rows = (
        _rows(config, assembly, bodies, induction, scorer, residual, vis) if bodies.covers else []
    )
    before = score_record(inputs)
    edited = _with_edits(assembly, rows, bodies.covers)
    after = score_record(replace(inputs).knowing(assembly=edited, legend=edited.legend))
    record = {
        "format": _FORMAT,
        "requested": config.propose.count,
        "searched_degrees": list(config.scored_degrees),
        "before": before,
        "after": after | {"provinces": before["provinces"] + len(rows)},
        "proposals": rows,
    }
    return record, bodies.outlines


def write_proposals(path: Path, rows: Sequence[Row], outlines: Geometries) -> None:
    """A layer of edits, straight to `path`."""

    def flat(row: Row) -> Row:
        touches = "; ".join(f"{one['name']} ({one['share']:.0%})" for one in row["touches"])
        return row | {"touches": touches, "candidates": "; ".join(row["candidates"]) or None}

    table = list(map(flat, rows))
    columns = {
        name: np.array([row[name] for row in table], dtype=kind)
        for name, kind in _ATTRIBUTES.items()
    }
    write_layers(
        path, [StyledLayer("proposals", columns, list(outlines), {"proposals": styles.proposals()})]
    )


def _ranked_bodies(
    config: Config,
    assembly: Assembly,
    outlines: Geometries,
    induction: Induction,
    residual: Coefficients,
    vis: Array,
) -> _Bodies:
    """Those that add any VIS, by the residual that each removes alone."""
    grid, method = assembly.model.grid, config.grid.method
    covers = [rasterise(outline, grid, method).cells([0]) for outline in outlines[:, None]]
    responses = np.array([induction.response(*cover) for cover in covers])
    bodies = _Bodies(outlines, covers, responses, np.zeros(len(covers)))
    bodies = bodies.take(np.flatnonzero([len(cells) for cells, _ in covers]))
    if not bodies.covers:
        return bodies
    amounts = fit_amounts(bodies.responses, residual, bodies.covers, vis)
    # As they will be written. Cutting the digits off keeps a deficit within its bound.
    bodies = replace(bodies, amounts=np.trunc(1e3 * amounts / config.scale) / 1e3 * config.scale)
    order = np.argsort(misfit_changes(bodies.fields, residual.values, fit_weights(residual)))
    return bodies.take(order[bodies.amounts[order] != 0])


def _rows(
    config: Config,
    assembly: Assembly,
    bodies: _Bodies,
    induction: Induction,
    scorer: Scorer,
    residual: Coefficients,
    vis: Array,
) -> list[Row]:
    grid, pieces, weights = assembly.model.grid, assembly.pieces, fit_weights(residual)
    left = replace(residual, values=residual.values - bodies.fields.sum(axis=0))
    errors = standard_errors(bodies.responses, left, bodies.covers, grid)
    unbounded = bodies.amounts + bodies.responses @ (weights * left.values) / (
        bodies.responses**2 @ weights
    )
    shares = -misfit_changes(bodies.fields, residual.values, weights) / (
        weights @ residual.values**2
    )
    misfits = -misfit_changes(bodies.fields, residual.values, scorer.misfit_weights)
    observed, predicted = scorer.observed.values, scorer.observed.values - residual.values
    start, *alone = (
        correlation(observed, predicted + field, scorer.field_weights)
        for field in (0.0, *bodies.fields)
    )
    beneath = Beneath(
        assembly.legend, pieces.stacks, pieces.coverage, assembly.crust, bodies.covers
    )
    low, high = config.scored_degrees
    derived = f"proposed from {label(config.observed.path)}, degrees {low}-{high}"
    taken, rows = set(assembly.legend.provinces), []
    for index, (cells, covered) in enumerate(bodies.covers):
        areas = covered * grid.areas_km2(cells)
        lon, lat = place_towards(areas @ unit_vectors(cell_centres(grid, cells)))
        mapped, setting = (
            np.average(vis.flat[cells], weights=areas),
            beneath.setting((cells, covered)),
        )
        host = next(iter(setting.provinces))
        of_host = induction.response(*beneath.cover_of(host))
        follows = correlation(of_host, bodies.responses[index], weights) >= _FOLLOWING
        row = {
            "rank": index + 1,
            "name": _unique_name(lon, lat, taken),
            "add_vis": round(bodies.amounts[index] / config.scale, 3),
            "uncertainty": significant(errors[index] / config.scale, 2),
            "residual_removed": significant(shares[index]),
            "misfit_removed": significant(misfits[index]),
            "correlation_gain": significant(alone[index] - start),
            "lon": round(lon, 1),
            "lat": round(lat, 1),
            "area_km2": significant(areas.sum()),
            "touches": [
                {"name": name, "share": round(share, 2)}
                for name, share in setting.provinces.items()
                if share >= _LEAST_TOUCH or name == host
            ],
            "follows": host if follows else None,
            "derived": derived,
        }
        below_zero = mapped + unbounded[index] + 2 * errors[index] < 0
        row |= _rocks(mapped + bodies.amounts[index], setting, assembly, below_zero=below_zero)
        rows.append(row | {"note": _note(row)})
    return rows


def _rocks(vis: float, setting: Setting, assembly: Assembly, *, below_zero: bool) -> Row:
    """What it takes to give the crust this VIS. `below_zero`: the data ask for less than none."""
    km = float(setting.layers_km.sum())
    implied = vis / km if km > 0 else None
    equivalent = equivalent_susceptibility(vis, setting, assembly.crust)
    candidates = []
    if implied is not None and not below_zero:
        candidates = candidate_rocks(implied, equivalent or implied, assembly.crust)
    return {
        "total_vis": significant(vis),
        "crust_class": setting.crust_class,
        "crust_km": round(km, 1),
        "implied_si": None if implied is None else significant(implied),
        "equivalent_si": None if equivalent is None else significant(equivalent),
        "candidates": candidates,
        "beyond_rocks": not candidates,
    }


def _note(row: Mapping[str, Any]) -> str:
    said = ["A hypothesis from the data, not mapped geology."]
    if row["beyond_rocks"] and row["add_vis"] < 0:
        said += ["The data ask for less than no VIS here: reversed remanence may be the cause."]
    elif row["beyond_rocks"]:
        said += ["No rock of the table is this magnetic: remanence may be the cause."]
    elif row["equivalent_si"] is not None:
        said += [
            f"An edit of class {row['crust_class']} has this VIS if its rocks average "
            f"{row['equivalent_si']:.2g} SI."
        ]
    if row["follows"]:
        cure = "" if row["beyond_rocks"] else ", so a change of its rocks would do"
        said += [f"It mostly follows {row['follows']}{cure}."]
    return " ".join(said)


def _unique_name(lon: float, lat: float, taken: set[str]) -> str:
    """A name after the place, which is added to the keys that are `taken`."""
    plain = f"Body {abs(lat):.0f}{'NS'[lat < 0]} {abs(lon):.0f}{'EW'[lon < 0]}"
    name, number = plain, 1
    while name_key(name) in taken:
        number += 1
        name = f"{plain} no. {number}"
    taken.add(name_key(name))
    return name


def _with_edits(assembly: Assembly, rows: Sequence[Row], covers: Sequence[Patch]) -> Assembly:
    """The model as it is with the proposals among its edits, without painting the map again."""
    legend, parts = assembly.legend, []
    for row, cover in zip(rows, covers, strict=True):
        said = {"add_vis": str(row["add_vis"]), "derived": row["derived"]}
        legend = legend.with_edit(Feature("edits", row["name"], row["name"], said, row["name"]))
        parts.append(Part(*cover, [Product(row["add_vis"], ("scale",))]))
    return replace(assembly, legend=legend, model=assembly.model.plus(parts))
