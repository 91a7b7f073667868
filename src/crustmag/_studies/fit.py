"""The fit that a config asks for, its three tests, and the same fit without geology."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from crustmag._base.arrays import Array
from crustmag._base.errors import InputError
from crustmag._config.schema import Config
from crustmag._model.assembly import Assembly, Pieces, assemble, read_legend
from crustmag._model.fields import prepare_induction
from crustmag._model.fitted import without_fit
from crustmag._model.scoring import Scoring, tuning_labels
from crustmag._sources.parts import Part
from crustmag._studies.tuning.held_out import FOLDS
from crustmag._studies.tuning.no_geology import without_geology
from crustmag._studies.tuning.solver import Solution
from crustmag._studies.tuning.stages import Tuning, record_tests, untouched_by_data
from crustmag._studies.tuning.unknowns import (
    all_groups,
    calibration_parameters,
    choose_groups,
    from_scratch,
    source_parameters,
)

Progress = Callable[[str], None]


def fit_run(
    config: Config,
    pieces: Pieces,
    thickness: Mapping[str, Array],
    others: Sequence[Part],
    threads: int = 1,
    progress: Progress = lambda _: None,
) -> dict[str, Any]:
    """The content of fit.json. The multipliers of an earlier fit are dropped unless locked."""
    legend = read_legend(config, pieces.features, without_fit)
    assembly = assemble(config, pieces, legend, thickness, others)
    untouched, cautions = untouched_by_data(config, assembly)

    progress(f"responses of {len(assembly.model.provinces):,} provinces")
    tuning, scoring = _prepare(config, assembly, threads), Scoring(config, threads)
    found = _fit(config, assembly, tuning, scoring, threads)
    progress("holding out regions and coefficients")
    if untouched is not assembly:
        del tuning
        tuning = _prepare(config, untouched, threads)
    found |= tuning.held_out()
    del tuning
    progress("the same without geology")
    control = _without_geology(config, untouched, scoring, threads) if found["provinces"] else None
    tests = record_tests("fitted", config, found)
    return {"without_geology": control, "tests": tests, "cautions": cautions} | found


def _prepare(config: Config, assembly: Assembly, threads: int) -> Tuning:
    model = assembly.model
    groups = choose_groups(config.fit, model, assembly.legend.provinces.values())
    sources = source_parameters(config.fit.parameters, model)
    calibrated = calibration_parameters(model, sources) if config.calibration.by else []
    tuning = Tuning.prepare(config, model, calibrated, groups, sources, threads)
    if not tuning.basis.groups and not any(tuning.basis.has(one.key) for one in sources):
        raise InputError("fit: every province is locked or has no VIS, so nothing can be fitted.")
    return tuning


def _fit(
    config: Config, assembly: Assembly, tuning: Tuning, scoring: Scoring, threads: int
) -> dict[str, Any]:
    """The fit to all the data, from the model as configured."""
    basis, model, stage = tuning.basis, tuning.basis.model, tuning.stages[-1]
    amounts, found = tuning.evidence.fit(stage, basis.start)
    weights, bounds = basis.weights(amounts), stage.unknowns(basis.start)
    parameters = {
        key: basis.amount(amounts, key) for key in config.fit.parameters if basis.has(key)
    }
    if (level := _level(config, assembly, weights)) != config.level:
        parameters["level"] = level
    prior = model.coefficients(prepare_induction(config, config.scored_degrees, threads))
    at_a_bound = (found.multipliers <= bounds.lower) | (found.multipliers >= bounds.upper)
    before = scoring.scorer.score(prior).to_dict()
    unseen = scoring.unseen_degrees(model, weights)
    return {
        "by": config.fit.by,
        "multipliers": len(basis.groups),
        "at_a_bound": int(at_a_bound[: len(basis.groups)].sum()),
        "correlation": tuning.correlation(amounts),
        "correlation_unseen_degrees": unseen and unseen["correlation"],
        "unseen_degrees": unseen,
        "prior": before | tuning_labels(config, assembly.legend, before["correlation"]),
        "parameters": parameters,
        "damping": found.damping,
        "folds": FOLDS,
        "validation_curve": found.validation_curve,
        "provinces": _rows(tuning, found),
    }


def _rows(tuning: Tuning, found: Solution) -> dict[str, dict[str, float]]:
    rows = {}
    for number, group in enumerate(tuning.basis.groups):
        for province in map(tuning.basis.model.provinces.__getitem__, group.provinces):
            given = province.description.multiplier
            before = 1.0 if given is None else given
            rows[province.name] = {
                "multiplier": before * float(found.multipliers[number]),
                "uncertainty": before * float(found.uncertainty[number]),
                "resolution": float(found.resolution[number]),
            }
    return rows


def _level(config: Config, assembly: Assembly, weights: Array) -> float:
    """The uniform VIS that gives the oceans back their mean, as far as VIS stays positive.

    The data see only contrasts, so a fit lowers the oceans as readily as it raises the land.
    """
    model, ocean_km2, lost = assembly.model, 0.0, 0.0
    areas, change = (
        np.repeat(model.grid.cell_areas_km2, model.grid.columns),
        model.weights - weights,
    )
    for index, province in enumerate(model.provinces):
        if province.description.crust_class == "oceanic":
            cells, shares = assembly.pieces.coverage.cells(model.pieces[index])
            ocean_km2 += float(shares @ areas[cells])
            cells, vis = model.patch(change, index)
            lost += float(vis @ areas[cells])
    if not lost:
        return config.level
    given = 0.0 if "level" in config.derived else config.level
    least = min(config.level - model.vis(weights).min() / config.scale, 0.0)
    return float(max(given + lost / ocean_km2 / config.scale, least))


def _without_geology(
    config: Config, assembly: Assembly, scoring: Scoring, threads: int
) -> dict[str, Any]:
    thickness = next(iter(assembly.crust.thickness.values())).sum(axis=0)
    model = without_geology(assembly.model, thickness, config.fit.seed)
    sources = source_parameters(config.fit.parameters, assembly.model)
    sources = from_scratch(sources) if config.calibration.by else sources
    groups = all_groups(config.fit.by, model.provinces)
    tuning = Tuning.prepare(config, model, [], groups, sources, threads)
    amounts, _ = tuning.evidence.fit(tuning.stages[0], tuning.basis.start)
    scores = {"polygons": len(model.provinces), "correlation": tuning.correlation(amounts)}
    scores |= tuning.held_out()
    del scores["fold_dampings"]
    if unseen := scoring.unseen_degrees(model, tuning.basis.weights(amounts)):
        scores["correlation_unseen_degrees"] = unseen["correlation"]
    return scores
