"""The figure and the files of a fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from crustmag._io.atomic import atomic_path
from crustmag._io.results import write_json
from crustmag._model.model import inputs_of
from crustmag._model.scoring import unseen_record
from crustmag._studies.fit import Fit
from crustmag._studies.tuning.held_out import FOLDS
from crustmag._studies.tuning.stages import correlations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADING = "# A fitted model. Quote its correlation with the held-out ones under `tests`.\n"
_MOST_SHOWN = 20


def plot(result: Fit) -> "Figure":
    """The correlations beside those without geology, and the best-resolved multipliers."""
    from crustmag._present.figures.tuning import tuning_figure

    scores = {"Fitted": correlations(result.scores, result.unseen)}
    if control := result.without_geology:
        scores["Random polygons"] = dict(zip(scores["Fitted"], control[1:], strict=False))  # type: ignore[arg-type]
    if result.provinces.empty:
        return tuning_figure(scores, result.parameters, "Fitted values")
    # Provinces that share a multiplier are shown by the first of them.
    best = result.provinces.drop_duplicates().nlargest(_MOST_SHOWN, "resolution")
    return tuning_figure(
        scores, best["multiplier"], "Best-resolved multipliers", best["uncertainty"]
    )


def save(result: Fit, folder: Path) -> list[Path]:
    from crustmag._present.results.model_files import save_model

    files = save_model(inputs_of(result.model), folder / "fitted.yaml", _HEADING)
    with atomic_path(folder / "fit.json") as scratch:
        write_json(scratch, fit_record(result))
    return [*files, folder / "fit.json"]


def fit_record(result: Fit) -> dict[str, Any]:
    """The content of fit.json."""
    config, scores, control = inputs_of(result.model).config, result.scores, result.without_geology
    return {
        "without_geology": control
        and {k: v for k, v in control._asdict().items() if v is not None},
        "tests": config.tests and config.tests.model_dump(),
        "cautions": result.cautions,
        "by": config.fit.by,
        "multipliers": result.multipliers,
        "at_a_bound": result.at_a_bound,
        "correlation": scores.correlation,
        "correlation_held_out": scores.correlation_held_out,
        "correlation_regions_held_out": scores.correlation_regions_held_out,
        "correlation_unseen_degrees": scores.correlation_unseen_degrees,
        "unseen_degrees": unseen_record(result.unseen),
        "prior": result.prior.to_dict(),
        "parameters": result.parameters.to_dict(),
        "damping": result.damping,
        "folds": FOLDS,
        "fold_dampings": result.fold_dampings,
        "validation_curve": list(result.validation_curve.items()),
        "provinces": result.provinces.to_dict(orient="index"),
    }
