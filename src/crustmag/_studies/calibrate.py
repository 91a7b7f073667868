"""Calibrating a config: a few numbers for the classes or crustal types, and for the sources."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from crustmag._base.errors import InputError
from crustmag._config.keys import split_key, with_value
from crustmag._config.schema import Config
from crustmag._config.sources import SOURCE_KINDS, map_sources
from crustmag._model.assembly import Assembly
from crustmag._model.loading import load_inputs
from crustmag._model.scoring import Scoring
from crustmag._sources.provinces import CALIBRATION_KEY
from crustmag._studies.tuning.basis import Parameter
from crustmag._studies.tuning.stages import Tuning, record_tests, untouched_by_data
from crustmag._studies.tuning.unknowns import calibration_parameters, source_parameters

_DECIMALS = 3


def calibrate(config: Config) -> tuple[Config, dict[str, Any]]:
    """The config with the numbers for its `calibration.by` and their tests, and all scores."""
    *_, assembly = load_inputs(config)
    untouched, _ = untouched_by_data(config, assembly)
    parameters, tuning = _prepare(config, assembly)
    basis = tuning.basis
    amounts, _ = tuning.evidence.fit(tuning.stages[0], basis.start)
    values = {one.key: round(basis.amount(amounts, one.key), _DECIMALS) for one in parameters}
    amounts = basis.with_values(values)

    scores: dict[str, Any] = {"numbers": len(values), "correlation": tuning.correlation(amounts)}
    scores |= (tuning if untouched is assembly else _prepare(config, untouched)[1]).held_out()
    scores["unseen_degrees"] = Scoring(config).unseen_degrees(assembly.model.with_values(values))
    tree = config.model_dump() | {"tests": record_tests("calibrated", config, scores)}
    for key, value in (_class_means(parameters, values) | values).items():
        tree = with_value(tree, split_key(key), value)
    return Config.model_validate(tree), scores


def changes(parent: Config, config: Config, folder: Path) -> dict[str, Any]:
    """What a file in `folder` that extends `parent` must say to be `config`."""

    def relative(source: str, _: str) -> str:
        return os.path.relpath(source, folder) if Path(source).is_absolute() else source

    before, after = (one.model_dump(mode="json") for one in (parent, config))
    brief = config.model_dump(mode="json", exclude_defaults=True)
    whole = (*SOURCE_KINDS, "sweep", "ensemble")
    changed = {
        key: brief.get(key) if key in whole else _difference(before[key], value)
        for key, value in after.items()
        if value != before[key]
    }
    return map_sources(changed, relative)


def _prepare(config: Config, assembly: Assembly) -> tuple[list[Parameter], Tuning]:
    model = assembly.model
    parameters = calibration_parameters(model, source_parameters(config.fit.parameters, model))
    tuning = Tuning.prepare(config, model, parameters)
    if not tuning.stages:
        raise InputError(
            "calibrate: the model has no land that is described by class or rocks, and no source "
            "among fit.parameters, so there is nothing to calibrate."
        )
    return [one for one in parameters if tuning.basis.has(one.key)], tuning


def _class_means(parameters: list[Parameter], values: Mapping[str, float]) -> dict[str, float]:
    """For crust of no type, or of a type that is added later: the mean of its class's types."""
    of_class = defaultdict(list)
    for one in parameters:
        if one.crust_class:
            of_class[CALIBRATION_KEY + one.crust_class].append(values[one.key])
    return {key: round(fmean(of_class[key]), _DECIMALS) for key in sorted(of_class)}


def _difference(before: Any, after: Any) -> Any:
    if not (isinstance(before, dict) and isinstance(after, dict)) or "kind" in after:
        return after
    return {k: _difference(before.get(k), v) for k, v in after.items() if v != before.get(k)}
