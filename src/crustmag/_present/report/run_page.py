"""The page of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from crustmag._base.arrays import Array
from crustmag._base.rounding import significant
from crustmag._config import sources
from crustmag._config.yaml_file import to_yaml
from crustmag._geology.features import name_key
from crustmag._io.readings import Reading
from crustmag._model.prediction import ProvinceLayer
from crustmag._present.figures.sweep_grid import sweep_note
from crustmag._present.report.geography import coastlines, pack_provinces
from crustmag._present.report.inversion import Inverted, inversion_layers
from crustmag._present.report.layers import (
    Layer,
    colour_limit,
    colours,
    field_layer,
    missing_vis_layer,
    remanence_layer,
    thickness_layer,
    vis_layer,
)
from crustmag._present.report.page import render
from crustmag._present.report.sweep_plots import sweep_plots
from crustmag._present.text import inversion, proposals, verdict, wording
from crustmag._present.text.advice import advise, sweep_finding
from crustmag._studies.sweep.study import Sweep

Record = Mapping[str, Any]

_FIELD_TITLES = {
    "observed": ("Observed", "Observed"),
    "predicted": ("Predicted", "Predicted"),
    "induced": ("Induced part", "Induced part of the predicted"),
    "remanent": ("Remanent part", "Remanent part of the predicted"),
    "residual": ("Residual", "Observed less predicted"),
}
_SUGGESTION = (  # left out where the data do not resolve a province
    *("suggested_multiplier", "suggested_uncertainty", "suggestion_beyond_rocks", "misfit_removed"),
)
_LONGEST_CONFIG = 60_000  # characters
_MOST_SWEPT_VALUES = 50
_MOST_ITERATIONS = 200


class Proposals(NamedTuple):
    """The content of proposals.json, and the outline of each of its rows."""

    record: Record
    outlines: np.ndarray


@dataclass(frozen=True)
class Run:
    """What the page shows. The records are those of the run folder's JSON files."""

    score: Record
    provenance: Record
    vis: Array
    upward_remanence: Array | None
    missing_vis: Array
    thickness: Array
    fields: Mapping[str, Array]
    provinces: ProvinceLayer
    sliders: Record
    sweep: Record
    sweep_result: Sweep
    fit: Record | None
    published: Record | None
    iteration: Record | None
    created: str
    parent: Record | None
    history: Sequence[Record]
    proposals: Proposals | None
    inverted: Inverted | None = None


def run_page(run: Run) -> str:
    score, config = run.score, run.provenance["config"]
    others = verdict.rivals(score, run.fit and run.fit["prior"], run.parent, run.published)
    packed, shown = pack_provinces(_with_sliders(run), run.provinces.shapes)
    sweep = sweep_plots(run.sweep_result)
    history, proposed = _history(run), run.proposals and run.proposals.record["proposals"]
    advice = advise(score, run.sweep, config, is_fit=bool(run.fit))
    data = {
        "layers": _layers(run),
        "coastlines": coastlines(),
        "provinces": packed,
        "proposals": _packed_proposals(run.proposals) if run.proposals and proposed else None,
        "sliders": {key: run.sliders[key] for key in ("factors", "misfit", "field")},
        "score": score,
        "inversion": run.inverted and {k: run.inverted.summary[k] for k in ("spectra", "tests")},
        "fit": run.fit and {key: run.fit[key] for key in ("damping", "validation_curve")},
        "sweep": sweep | {"colours": colours("batlow")[::15]},
        "history": [_history_point(one["name"], one["scores"]) for one in history],
    }
    return render(
        "run.html",
        ("card", "inversion", "proposals", "sliders", "sweep", "run"),
        data,
        run=run,
        score=score,
        config=config,
        model_name=_model_name((config["vis"] or config["geology"])["path"]),
        headline=verdict.headline(score),
        findings=list(verdict.findings(score, others)),
        advice=proposals.advise(run.proposals.record) if run.proposals else advice,
        proposing=proposals,
        proposed=proposed,
        inverting=inversion,
        inverted=run.inverted and run.inverted.summary,
        rivals=others,
        shown_provinces=shown,
        sweep=sweep,
        sweep_note=sweep_note(run.sweep_result),
        sweep_finding=sweep_finding(score, run.sweep, config),
        history=history,
        config_text=_config_text(config),
        readings=[Reading.from_json(one) for one in run.provenance.get("readings", ())],
        label=sources.label,
    )


def _layers(run: Run) -> list[Layer]:
    limit = colour_limit(*(run.fields[name] for name in ("observed", "predicted", "residual")))
    where = f"vertical field at {run.score['altitude_km']:g} km, positive down"
    layers = [vis_layer(run.vis)]
    if run.upward_remanence is not None:
        layers.append(remanence_layer(run.upward_remanence))
    layers += [
        field_layer(key, label, f"{title} {where}", run.fields[key], limit)
        for key, (label, title) in _FIELD_TITLES.items()
        if key in run.fields
    ]
    layers.append(missing_vis_layer(run.missing_vis))
    if run.inverted:
        layers += inversion_layers(run.inverted.grids)
    if not run.provinces.rows:
        return layers
    geology = {"key": "geology", "label": "Geology", "title": "Class of the crust"}
    return [geology, thickness_layer(run.thickness), *layers]


def _packed_proposals(found: Proposals) -> str:
    rows = [{**row, "proposal": True} for row in found.record["proposals"]]
    return pack_provinces(rows, found.outlines)[0]


def _with_sliders(run: Run) -> list[dict[str, Any]]:
    """`key` is the province's config key, with its spacing made plain as the config reads it."""
    products = {one["name"]: one for one in run.sliders["provinces"]}
    return [
        {
            name: significant(value, 6) if isinstance(value, float) else value
            for name, value in row.items()
            if row.get("resolved") or name not in _SUGGESTION
        }
        | {"key": "multipliers." + " ".join(row["name"].split())}
        | {"slider": {k: v for k, v in products[row["name"]].items() if k != "name"}}
        | ({"inverted": run.inverted.provinces.get(name_key(row["name"]))} if run.inverted else {})
        for row in run.provinces.rows
    ]


def _history(run: Run) -> list[Record]:
    """The earlier iterations and then this run, or nothing if there are none."""
    if not run.history:
        return []
    own = run.iteration or {"name": "this run", "note": "", "parent": None}
    parent = run.parent and run.parent["name"]
    latest = {**own, "parent": parent, "scores": run.score, "created": run.created}
    return [*run.history[-_MOST_ITERATIONS:], latest]


def _history_point(name: str, scores: Record) -> Record:
    tuned = wording.tuning(scores)
    return {
        "name": name,
        "misfit": scores["misfit"],
        "misfit_zero_model": scores["misfit_zero_model"],
        "in sample" if tuned else "not tuned": scores["correlation"],
        "tests": {wording.TEST_NAMES[one.key]: one.value for one in wording.checks(scores)},
    }


def _config_text(config: Record) -> str:
    """Files go by their names alone, as the page may be mailed."""
    sweep = {
        key: values
        if len(values) <= _MOST_SWEPT_VALUES
        else [*values[:3], f"… {len(values) - 4:,} more …", values[-1]]
        for key, values in config["sweep"].items()
    }
    named = sources.map_sources({**config, "sweep": sweep}, lambda path, _: sources.label(path))
    text = to_yaml(named)
    return text if len(text) <= _LONGEST_CONFIG else text[:_LONGEST_CONFIG] + "\n…"


def _model_name(source: str) -> str:
    """Every project has a geology.gpkg, so there the folder tells more."""
    folder, name = Path(source).parent.name, sources.label(source)
    return folder if name == "geology.gpkg" and folder not in ("", "inputs") else name
