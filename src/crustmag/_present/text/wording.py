"""Scores as text, the same in the terminal, the report and the figures.

A model that has seen the observed field is *tuned*: calibrated, fitted, or holding adopted parts.
Its own correlation is in sample, and is shown with a test on data that it has not seen.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from crustmag._base.messages import printable

Scores = Mapping[str, Any]

PUBLISHED_NOTE = "The published VIS grid was itself adjusted to satellite data."
STRIPES_NOTE = "North–south stripes near the magnetic equator are poorly determined, and damped."

_REGIONS, _UNSEEN = "correlation_regions_held_out", "correlation_unseen_degrees"
TEST_NAMES = {
    _REGIONS: "regions held out",
    "correlation_held_out": "coefficients held out",
    _UNSEEN: "unseen degrees",
}


class Check(NamedTuple):
    """One test of a tuned model: its key in score.json, its name and the correlation."""

    key: str
    label: str
    value: float

    def __str__(self) -> str:
        return f"{correlation_text(self.value)} on {self.label}"


def misfit_text(value: float) -> str:
    return f"{value:.4f}" if value == 0 or value >= 0.01 else f"{value:.3g}"


def correlation_text(value: float) -> str:
    return f"{round(value, 3) or 0:.3f}".replace("-", "−")


def shorten(text: str, most: int = 40) -> str:
    """Users' text on one line, without its middle if it is long."""
    text = " ".join(printable(text).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def with_error(value: float, sd: float, *, signed: bool = False) -> str:
    """Such as "0.42 ± 0.17", to the second digit of the error."""
    digits = max(0, 1 - math.floor(math.log10(max(sd, 1e-9))))
    return f"{value:{'+' * signed}z,.{digits}f} ± {sd:,.{digits}f}".replace("-", "−")


def tuning(score: Scores) -> str | None:
    """One of "calibrated", "fitted" and "adopted", or None if the model has not seen the data."""
    return score.get("tuned") or ("fitted" if "correlation_held_out" in score else None)


def tuning_record(score: Scores) -> dict[str, Any]:
    """The label and tests of a tuned model, to store beside the scores of its variations."""
    keys = ("tuned", "changed_since_tuning", *TEST_NAMES) if tuning(score) else ()
    return {key: score[key] for key in keys if key in score}


def tuning_text(score: Scores) -> str:
    """The label of a tuned model, and nothing for any other."""
    how = tuning(score) or ""
    if how == "adopted":
        return "partly adopted"
    return f"{how}, then changed" if how and score.get("changed_since_tuning") else how


def is_changed(score: Scores) -> bool:
    """Whether the model differs from the one that any held-out tests were taken of."""
    return bool(score.get("changed_since_tuning")) or tuning(score) == "adopted"


def _all_checks(score: Scores) -> list[Check]:
    """Every test on record, also those that were taken before the model was changed."""
    unseen = score.get("unseen_degrees") or {}
    values = {_UNSEEN: unseen.get("correlation"), **score}
    band = " {}–{}".format(*unseen["degrees"]) if "degrees" in unseen else ""
    return [
        Check(key, label + band * (key == _UNSEEN), values[key])
        for key, label in TEST_NAMES.items()
        if values.get(key) is not None
    ]


def checks(score: Scores) -> list[Check]:
    """The tests that describe the model as it is. Only the unseen degrees follow a change."""
    found = _all_checks(score) if tuning(score) else []
    return [one for one in found if one.key == _UNSEEN or not is_changed(score)]


def judged_by(score: Scores) -> Check | None:
    """The test that stands beside the in-sample correlation: regions held out, if there is one."""
    return next(iter(checks(score)), None)


def unseen_beside(score: Scores, other: Scores) -> Check | None:
    """The test on unseen degrees, if either model is judged by it: no other compares with that."""
    wanted = any(test and test.key == _UNSEEN for test in map(judged_by, (score, other)))
    return next((one for one in _all_checks(score) if wanted and one.key == _UNSEEN), None)


def correlation_phrase(score: Scores, beside: Scores | None = None) -> str:
    """Such as "0.194", or "0.550 in sample, 0.490 on regions held out"."""
    text = correlation_text(score["correlation"])
    test = unseen_beside(score, beside or score) or judged_by(score)
    if tuning(score):
        return f"{text} in sample, {test or 'untested'}"
    return f"{text}, {test}" if test else text


def in_sample_note(score: Scores) -> str:
    """What follows the scores of variations of a tuned model, as in a sweep or an ensemble."""
    if not tuning(score):
        return ""
    return f", in sample (the model is {tuning_text(score)}: {judged_by(score) or 'untested'})"


def check_rows(score: Scores) -> list[tuple[Any, ...]]:
    """Each test's name and correlation, and then that of the same fit without geology, if known."""
    random = {} if is_changed(score) else score.get("without_geology") or {}
    found = checks(score)
    if all(random.get(check.key) is not None for check in found):
        return [(check.label, check.value, random[check.key]) for check in found]
    return [(check.label, check.value) for check in found]


def testing_notes(score: Scores) -> Iterator[str]:
    """What the geology adds to a fit, what may flatter it, and which tests a tuned model lacks."""
    if not tuning(score):
        return
    every, random = {one.key: one for one in _all_checks(score)}, score.get("without_geology") or {}
    if earlier := [str(one) for one in every.values() if one not in checks(score)]:
        yield (
            "The model was changed after its held-out tests, so they no longer describe it. "
            f"They gave {' and '.join(earlier)}."
        )
    elif _REGIONS in every and random.get(_REGIONS) is not None:
        gain = every[_REGIONS].value - random[_REGIONS]
        yield (
            f"On regions held out, the geology adds {f'{gain:.2f}' if gain >= 0.01 else 'nothing'} "
            "to the same fit of random polygons."
        )
    yield from score.get("cautions", ())
    if _UNSEEN not in every:
        yield (
            "The test on unseen degrees is left out: the observed model or the grid does not "
            "reach beyond the scored ones."
        )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table, with each column as wide as its widest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
