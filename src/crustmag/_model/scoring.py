"""A model's scores, with all that must stand beside them if it has seen the data."""

from collections.abc import Mapping
from typing import Any

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._config.schema import Config
from crustmag._config.sources import label
from crustmag._field.coefficients import Coefficients
from crustmag._field.induction import Induction
from crustmag._field.scores import Scorer
from crustmag._geology.provinces import Legend
from crustmag._model.assembly import Assembly
from crustmag._model.fields import prepare_scorer, read_main_field, read_observed
from crustmag._sources.linear import LinearModel

_TOP_UNSEEN_DEGREE = 133  # where MF7 ends
_OF_A_FIT = ("correlation_held_out", "correlation_regions_held_out", "without_geology", "cautions")
_SAME_CORRELATION = 0.003  # about what another grid resolution changes


class Scoring:
    """The observed field of a config, ready for many models on its grid."""

    def __init__(self, config: Config, threads: int = 1) -> None:
        self.scorer, self._unseen = prepare_scorer(config), None
        observed, grid = read_observed(config), Grid.with_resolution(config.grid.resolution)
        low = max(config.scored_degrees[1], config.tests.max_degree if config.tests else 0) + 1
        high = min(observed.lmax, grid.rows - 1, _TOP_UNSEEN_DEGREE)
        if low <= high and observed.band(low, high).values.any():
            self._unseen = (
                Induction.on(grid, read_main_field(config), low, high, threads),
                Scorer(observed.band(low, high), config.scoring.altitude_km, (low, high)),
            )

    def record(
        self,
        config: Config,
        assembly: Assembly,
        coefficients: Coefficients,
        fit: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """The content of score.json. `fit` is that of fit.json, if this is the fitted model."""
        scorer, model = self.scorer, assembly.model
        scores = scorer.score(coefficients).to_dict()
        scores |= tuning_labels(config, assembly.legend, scores["correlation"])
        if fit:
            scores |= {"tuned": "fitted"} | {name: fit[name] for name in _OF_A_FIT if fit.get(name)}
        if unseen := self.unseen_degrees(model):
            scores["correlation_unseen_degrees"] = unseen["correlation"]
        vis = model.vis()
        return scores | {
            "unseen_degrees": unseen,
            "provinces": len(model.provinces),
            "gap_km2": assembly.pieces.gap_km2,
            "overlap_km2": assembly.pieces.overlap_km2,
            "vis_min": float(vis.min()),
            "vis_max": float(vis.max()),
            "observed": label(config.observed.path),
            **scorer.describe(),
            "by_degree": scorer.by_degree(coefficients),
        }

    def unseen_degrees(
        self, model: LinearModel, weights: Array | None = None
    ) -> dict[str, Any] | None:
        """The correlation above the band, as far as the observed model and the grid reach."""
        if not self._unseen:
            return None
        induction, scorer = self._unseen
        scores = scorer.score(model.coefficients(induction, weights))
        return {"degrees": [induction.lmin, induction.lmax], "correlation": scores.correlation}


def score_run(
    config: Config,
    assembly: Assembly,
    coefficients: Coefficients,
    fit: Mapping[str, Any] | None = None,
    threads: int = 1,
) -> dict[str, Any]:
    """`Scoring.record` for a single model."""
    return Scoring(config, threads).record(config, assembly, coefficients, fit)


def tuning_labels(
    config: Config, legend: Legend, correlation: float | None = None
) -> dict[str, Any]:
    """How the model has seen the data, if it has, and the held-out scores of that step.

    With the model's present `correlation`, also whether it is no longer the one tested.
    """
    said = [province.description for province in legend.provinces.values()]
    fitted = [one.correlation_held_out for one in said if one.correlation_held_out is not None]
    tests, labels = config.tests, {}
    if tests and (tests.kind == "fitted" or not fitted):
        labels = tests.model_dump(include={"correlation_held_out", "correlation_regions_held_out"})
        labels["tuned"] = tests.kind
        if correlation is not None:
            labels["changed_since_tuning"] = (
                abs(correlation - tests.correlation) > _SAME_CORRELATION
            )
    elif config.calibration.by:
        labels["tuned"] = "calibrated"
    if fitted:
        labels |= {"tuned": "fitted", "correlation_held_out": min(fitted)}
    adopted = any(one.derived and one.correlation_held_out is None for one in said)
    if adopted or ((legend.derived_edits or config.derived) and labels.get("tuned") != "fitted"):
        labels["tuned"] = "adopted"
    return labels
