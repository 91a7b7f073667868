"""What a calibration and a fit share: their stages, and tests free of earlier tuning."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from crustmag._base.arrays import Array
from crustmag._base.errors import InputWarning, warn
from crustmag._config.schema import Config
from crustmag._geology.description import Description
from crustmag._geology.provinces import Legend
from crustmag._model.assembly import Assembly, assemble, read_legend
from crustmag._model.fields import prepare_induction, prepare_scorer
from crustmag._model.fitted import is_marked, without_derived_keys, without_fit
from crustmag._sources.linear import LinearModel
from crustmag._studies.tuning.basis import Basis, Group, Parameter
from crustmag._studies.tuning.held_out import Evidence, Stage


@dataclass(frozen=True)
class Tuning:
    """A model's responses, the data, and the stages that lead from the one to the other."""

    basis: Basis
    evidence: Evidence
    stages: list[Stage]

    @classmethod
    def prepare(
        cls,
        config: Config,
        model: LinearModel,
        calibrated: Sequence[Parameter],
        groups: Sequence[Group] = (),
        fitted: Sequence[Parameter] = (),
        threads: int = 1,
    ) -> "Tuning":
        """A calibration, then a fit of groups and parameters. Either may be empty."""
        induction = prepare_induction(config, config.scored_degrees, threads)
        basis = Basis(model, induction, groups, [one.key for one in (*calibrated, *fitted)])
        settings, stages = config.fit, []
        if free := [one for one in calibrated if basis.has(one.key)]:
            stages.append(Stage(partial(basis.unknowns, parameters=free)))
        if (free := [one for one in fitted if basis.has(one.key)]) or basis.groups:
            unknowns = partial(basis.unknowns, parameters=free, groups=basis.groups)
            stages.append(Stage(unknowns, settings.damping))
        scorer = prepare_scorer(config)
        return cls(
            basis, Evidence(basis.responses, scorer, settings.altitude_km, settings.seed), stages
        )

    def held_out(self) -> dict[str, Any]:
        """Every stage is repeated without the data that it is tested on."""
        evidence, start = self.evidence, self.basis.start
        regions = evidence.regions_held_out(self.stages, start)
        predicted, dampings = evidence.coefficients_held_out(self.stages, start)
        return {
            "correlation_held_out": evidence.correlation(predicted),
            "correlation_regions_held_out": regions,
            "fold_dampings": dampings,
        }

    def correlation(self, amounts: Array) -> float:
        return self.evidence.correlation(self.evidence.predict(amounts))


def record_tests(kind: str, config: Config, scores: Mapping[str, Any]) -> dict[str, Any]:
    """The value of the config key `tests`."""
    names = ("correlation", "correlation_held_out", "correlation_regions_held_out")
    figures = {name: round(scores[name], 4) for name in names}
    earlier = config.tests.max_degree if config.tests and kind == "fitted" else 0
    return {"kind": kind, "max_degree": max(config.scored_degrees[1], earlier), **figures}


def untouched_by_data(config: Config, assembly: Assembly) -> tuple[Assembly, list[str]]:
    """The model less all that is marked as derived from the observed field, and the cautions.

    It is `assembly` itself if nothing is so marked. The cautions are also issued as warnings.
    """
    legend, plain = assembly.legend, without_derived_keys(config)
    edits = legend.derived_edits
    left_out = {
        "edit": len(edits),
        "multiplier": sum(map(is_marked, _multiplied(legend))),
        "config key": len(set(config.derived) - {"level"}),
    }
    if any(left_out.values()):
        stacks = [tuple(at for at in stack if at not in edits) for stack in assembly.pieces.stacks]
        pieces = replace(assembly.pieces, stacks=stacks)
        # The whole model has had its warnings. What is idle only in this one is no fault.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            legend = read_legend(plain, pieces.features, partial(without_fit, keep_locked=False))
            others = assembly.model.other_sources
            assembly = assemble(plain, pieces, legend, assembly.crust.thickness, others)
    unmarked = {
        "multiplier": len(_multiplied(legend))
        + sum(value != 1 for value in plain.multipliers.values()),
        "edit": sum(feature.layer == "edits" for feature in legend.features) - len(edits),
        "province susceptibility setting": len(plain.susceptibility.provinces),
    }
    cautions = []
    if any(left_out.values()):
        cautions.append(
            f"The held-out scores leave out {_counted(left_out)} derived from the observed field. "
            "Only the unseen degrees test those."
        )
    if any(unmarked.values()):
        cautions.append(
            f"The model starts from {_counted(unmarked)} that may have seen the data. The held-out "
            "scores do not cover earlier tuning, and are too good if there was any. Mark what came "
            "from the observed field as `derived` to have it left out."
        )
    for caution in cautions:
        warn(caution)
    return assembly, cautions


def _multiplied(legend: Legend) -> list[Description]:
    said = (province.description for province in legend.provinces.values())
    return [one for one in said if one.multiplier not in (None, 1)]


def _counted(counts: Mapping[str, int]) -> str:
    return " and ".join(f"{n:,} {thing}{'s' * (n > 1)}" for thing, n in counts.items() if n)
