"""What a run's scores mean, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from crustmag._field.scores import comparable
from crustmag._present.text import wording
from crustmag._present.text.advice import SAME_MISFIT
from crustmag._present.text.wording import Scores, correlation_text, misfit_text, tuning

_STRENGTHS = ((0.9, "closely"), (0.7, "well"), (0.45, "moderately well"), (0.15, "weakly"))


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
    """A tuned model is judged by regions held out, and a later change earns it no better word."""
    how, correlation = tuning(score), score["correlation"]
    held_out = score.get("correlation_regions_held_out", score.get("correlation_held_out"))
    if how and held_out is None:
        return "The model has seen the data, so its correlation flatters it"
    if held_out is not None:
        correlation = min(correlation, held_out) if wording.is_changed(score) else held_out
    subject = f"The {how} model" if how in ("calibrated", "fitted") else "The model"
    strength = next((word for least, word in _STRENGTHS if correlation >= least), None)
    if strength is None:
        return f"{subject} does not match the observed field"
    return f"{subject} matches the observed field {strength}"


def findings(score: Scores, others: list[Rival]) -> Iterator[str]:
    if tuning(score):
        yield f"The correlation is {wording.correlation_phrase(score)}."
    else:
        value = correlation_text(score["correlation"])
        yield f"Predicted and observed field correlate at {value}, where 1 is a perfect match."
    yield from wording.testing_notes(score)
    comparisons = [
        f"{misfit_change(other.scores['misfit'], score['misfit'])} {other.phrase}"
        for other in others
        if comparable(score, other.scores)
    ]
    listed = ", ".join(comparisons[:-1]) + " and " * (len(comparisons) > 1) + comparisons[-1]
    which = "in-sample misfit" if tuning(score) else "misfit"
    yield f"The {which}, {misfit_text(score['misfit'])} nT², is {listed}."
    for other in others:
        if not comparable(score, other.scores):
            yield f"{other.label} was scored against other data or degrees, so it does not compare."


def misfit_change(before: float, after: float) -> str:
    """Words that go between "is" and the other model, such as "12% lower than"."""
    if abs(after - before) <= SAME_MISFIT * before:
        return "the same as"
    if after >= 2 * before:
        return f"{after / before:,.1f} times as large as" if before else "higher than"
    percent = 100 * abs(after / before - 1)
    return f"{percent:.{int(percent < 10)}f}% {'lower' if after < before else 'higher'} than"
