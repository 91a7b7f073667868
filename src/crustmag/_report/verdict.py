"""What a run's scores mean, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from crustmag._project.run_folder import same_measure
from crustmag._report.page import correlation_text, misfit_text

Scores = Mapping[str, Any]

_STRENGTHS = ((0.9, "closely"), (0.7, "well"), (0.45, "moderately well"), (0.15, "weakly"))
_SAME = 0.0005  # Misfits that differ by a smaller share count as equal.


class Rival(NamedTuple):
    """A model to hold the run against: `label` heads its row, and `phrase` fits a sentence."""

    label: str
    phrase: str
    scores: Scores


def rivals(
    score: Scores, prior: Scores | None, parent: Mapping[str, Any] | None, published: Scores | None
) -> list[Rival]:
    found = []
    if prior:
        found.append(Rival("Before the fit", "before the fit", prior))
    if parent:
        name = parent["name"]
        found.append(Rival(f"Parent: {name}", f"in the parent, “{name}”", parent["scores"]))
    if published:
        phrase = "for the published grid of Hemant and Maus"
        found.append(Rival("Published VIS grid", phrase, published))
    zero = {"misfit": score["misfit_zero_model"]}
    return [*found, Rival("Zero model (no crust)", "with no magnetic crust at all", zero)]


def headline(score: Scores) -> str:
    """A fitted model is judged by its held-out correlation."""
    correlation = score.get("correlation_held_out", score["correlation"])
    subject = "The fitted model" if "correlation_held_out" in score else "The model"
    strength = next((word for least, word in _STRENGTHS if correlation >= least), None)
    if strength is None:
        return f"{subject} does not match the observed field"
    return f"{subject} matches the observed field {strength}"


def findings(score: Scores, others: list[Rival]) -> Iterator[str]:
    yield correlation_sentence(score)
    if unseen := score.get("unseen_degrees"):
        low, high = unseen["degrees"]
        value = correlation_text(unseen["correlation"])
        yield f"Degrees {low}–{high}, which the fit never saw, correlate at {value}."
    comparisons = [
        f"{misfit_change(other.scores['misfit'], score['misfit'])} {other.phrase}"
        for other in others
        if same_measure(score, other.scores)
    ]
    listed = ", ".join(comparisons[:-1]) + " and " * (len(comparisons) > 1) + comparisons[-1]
    which = "in-sample misfit" if "correlation_held_out" in score else "misfit"
    yield f"The {which}, {misfit_text(score['misfit'])} nT², is {listed}."
    for other in others:
        if not same_measure(score, other.scores):
            yield f"{other.label} was scored against other data or degrees, so it does not compare."
    if 0 < (scale := score["best_scale"]) < 0.8 or scale > 1.25:
        yield f"Scaling the whole model by {scale:.2f} would give the least misfit."


def correlation_sentence(score: Scores) -> str:
    value = correlation_text(score["correlation"])
    if "correlation_held_out" not in score:
        return f"Predicted and observed field correlate at {value}, where 1 is a perfect match."
    held_out = correlation_text(score["correlation_held_out"])
    return f"The correlation is {held_out} on data held out from the fit, and {value} in sample."


def misfit_change(before: float, after: float) -> str:
    """Words that go between "is" and the other model, such as "12% lower than"."""
    if abs(after - before) <= _SAME * before:
        return "the same as"
    if after >= 2 * before:
        return f"{after / before:,.1f} times as large as" if before else "higher than"
    percent = 100 * abs(after / before - 1)
    return f"{percent:.{int(percent < 10)}f}% {'lower' if after < before else 'higher'} than"
