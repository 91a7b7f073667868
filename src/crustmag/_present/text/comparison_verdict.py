"""Whether one run beats another: by a test that no tuning saw, and not by its strength alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crustmag._present.text.verdict import misfit_change
from crustmag._present.text.wording import (
    Scores,
    checks,
    correlation_phrase,
    correlation_text,
    misfit_text,
    tuning,
)
from crustmag._studies.compare.comparison import Comparison
from crustmag._studies.region.scores import LocalScores

_HELD_OUT = ("correlation_regions_held_out", "correlation_held_out")
_SAME_CORRELATION = 0.0005
_SAME_MISFIT = 0.0005  # as a share
_SAME_STRENGTH = 0.02
_NEARLY_ALL = 0.9


class Match(NamedTuple):
    """Mean squares of the observed, predicted and residual field, and their correlation."""

    observed: float
    predicted: float
    residual: float
    correlation: float

    @classmethod
    def of_run(cls, score: Scores) -> "Match":
        """Under the weights of the misfit."""
        spectra = {name: np.array(values) for name, values in score["by_degree"].items()}
        degree, (low, high) = spectra["degree"], score["misfit_degrees"]
        weights = ((degree >= low) & (degree <= high)) / ((2 * degree + 1) * degree)
        power = float(weights @ spectra["predicted_power"])
        return cls(score["misfit_zero_model"], power, score["misfit"], score["correlation"])

    @classmethod
    def of_region(cls, local: LocalScores) -> "Match":
        squares = (rms**2 for rms in (local.rms_observed, local.rms_predicted, local.rms_residual))
        return cls(next(squares), next(squares), next(squares), local.correlation)


class _Test(NamedTuple):
    label: str
    before: float
    after: float


def headline(comparison: Comparison) -> str:
    """The verdict in the region, if there is one, and otherwise over the globe."""
    if not (comparison.region and comparison.local):
        return _global_headline(comparison)
    if not (comparison.residuals and comparison.residuals.same_observed):
        return "The scores of A and B do not compare"
    a, b = map(Match.of_region, comparison.local)
    said = _in_sample_verdict(a, b)
    if said == _BETTER and not _tuned_alike(*(run.score for run in comparison.runs)):
        said = "B is closer than A in sample, which is no test"
    return f"In {comparison.region.name}, {said}"


def local_findings(comparison: Comparison) -> Iterator[str]:
    if not comparison.local:
        return
    a, b = comparison.local
    which = " in sample" * any(tuning(run.score) for run in comparison.runs)
    yield (
        f"Over its {a.area_km2:,.0f} km², the correlation{which} goes from "
        f"{correlation_text(a.correlation)} to {correlation_text(b.correlation)}."
    )
    yield (
        f"The rms residual there goes from {a.rms_residual:.2f} to {b.rms_residual:.2f} nT, and "
        f"the observed field's rms is {b.rms_observed:.2f} nT."
    )


def findings(comparison: Comparison) -> Iterator[str]:
    a, b = (run.score for run in comparison.runs)
    if comparison.local:
        yield f"Worldwide: {_global_headline(comparison)}."
    if comparison.is_comparable:
        which = "in-sample misfit" if tuning(a) or tuning(b) else "misfit"
        yield f"The {which} of B is {misfit_change(a['misfit'], b['misfit'])} that of A."
        if (ratio := _rescaling(Match.of_run(a), Match.of_run(b))) is not None:
            yield (
                f"That comes from amplitude alone: B's field is {_times(ratio)}. No crust at all "
                f"has a misfit of {misfit_text(b['misfit_zero_model'])} nT²."
            )
        yield f"A correlates at {correlation_phrase(a)}; B at {correlation_phrase(b)}."
        if test := _unseen_test(a, b):
            before, after = map(correlation_text, test[1:])
            yield f"On {test.label}, the correlation goes from {before} to {after}."
    if residuals := comparison.residuals:
        (low, high), (before_nt, after_nt) = residuals.degrees, residuals.rms
        yield (
            f"The rms residual at {residuals.altitude_km:g} km, degrees {low}–{high}, goes from "
            f"{before_nt:.3f} to {after_nt:.3f} nT."
        )
    if residuals and comparison.provinces.rows:
        better, worse, same = (len(comparison.that_got(o)) for o in ("better", "worse", "same"))
        yield (
            f"Of the provinces{' in the region' * bool(comparison.region)}, {better:,} got better, "
            f"{worse:,} got worse and {same:,} changed by less than {residuals.floor:.2f} nT."
        )


_SAME, _BETTER, _WORSE = _VERDICTS = (
    "B scores the same as A",
    "B fits better than A",
    "B fits worse than A",
)


def _global_headline(comparison: Comparison) -> str:
    if not comparison.is_comparable:
        return "The scores of A and B do not compare"
    first, second = (run.score for run in comparison.runs)
    a, b = Match.of_run(first), Match.of_run(second)
    said = _in_sample_verdict(a, b)
    if _tuned_alike(first, second) or not _sign(b.correlation - a.correlation, _SAME_CORRELATION):
        untested = said == _BETTER and not _tuned_alike(first, second)
        return "B is closer than A in sample, which is no test" if untested else said
    if test := _held_out_test(first, second) or _unseen_test(first, second):
        sign = _sign(test.after - test.before, _SAME_CORRELATION)
        if said == _BETTER and sign < 1:
            return f"B is closer than A in sample, but no better on {test.label}"
        return f"{_VERDICTS[sign]} on {test.label}"
    closer = "closer" if b.correlation > a.correlation else "less close"
    return f"B is {closer} than A in sample, and no independent test covers both"


def _in_sample_verdict(a: Match, b: Match) -> str:
    pattern = _sign(b.correlation - a.correlation, _SAME_CORRELATION)
    misfit = _sign(a.residual - b.residual, _SAME_MISFIT * a.residual)
    if (ratio := _rescaling(a, b)) is not None:
        if not pattern:
            return f"B has the pattern of A, and is only {_times(ratio)}"
        if misfit > 0 > pattern:
            return "B has a worse pattern than A, and a lower misfit only by its amplitude"
    if pattern * misfit < 0:
        return "B is better than A by one score and worse by the other"
    return _VERDICTS[pattern or misfit]


def _sign(change: float, least: float) -> int:
    return 0 if abs(change) <= least else 1 if change > 0 else -1


def _rescaling(a: Match, b: Match) -> float | None:
    """B's amplitude over A's, if scaling alone gives nearly all of the change of misfit."""
    # The stronger field is scaled down, since one that has vanished has no pattern to scale up.
    strong, weak = (a, b) if a.predicted > b.predicted else (b, a)
    if not strong.predicted or not _sign(a.residual - b.residual, _SAME_MISFIT * a.residual):
        return None
    factor = float(np.sqrt(weak.predicted / strong.predicted))
    twice_cross = strong.observed + strong.predicted - strong.residual
    scaled = strong.observed - factor * twice_cross + weak.predicted
    explained = (scaled - strong.residual) / (weak.residual - strong.residual)
    if factor > 1 - _SAME_STRENGTH or explained < _NEARLY_ALL:
        return None
    return factor if weak is b else 1 / factor if factor else None


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times as strong" if ratio >= 100 else f"{ratio:.3g} times as strong"


def _tuned_alike(a: Scores, b: Scores) -> bool:
    """Whether the runs share their tuning, or have none, so that it favours neither."""
    return tuning(a) == tuning(b) != "adopted" and all(a.get(k) == b.get(k) for k in _HELD_OUT)


def _held_out_test(a: Scores, b: Scores) -> _Test | None:
    """The strictest that holds for both. An untuned model has had all the data held out."""
    for key in _HELD_OUT:
        tests = [next((one for one in checks(run) if one.key == key), None) for run in (a, b)]
        if all(test or not tuning(run) for test, run in zip(tests, (a, b), strict=True)):
            before, after = (
                test.value if test else run["correlation"]
                for test, run in zip(tests, (a, b), strict=True)
            )
            return _Test(next(test.label for test in tests if test), before, after)
    return None


def _unseen_test(a: Scores, b: Scores) -> _Test | None:
    bands = [run.get("unseen_degrees") or {} for run in (a, b)]
    before, after = (
        run.get("correlation_unseen_degrees", band.get("correlation"))
        for run, band in zip((a, b), bands, strict=True)
    )
    if before is None or after is None or bands[0].get("degrees") != bands[1].get("degrees"):
        return None
    return _Test("unseen degrees {}–{}".format(*bands[0]["degrees"]), before, after)
