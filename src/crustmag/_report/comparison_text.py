"""A comparison in words, for its page and for the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from crustmag._project.comparison import LEAST_CHANGE, Comparison
from crustmag._project.input_changes import Change
from crustmag._report.page import correlation_text, misfit_text
from crustmag._report.verdict import misfit_change

_MOST_CHANGES = 20
_MOST_PROVINCES = 8
_SAME_CORRELATION = 0.0005


def headline(comparison: Comparison) -> str:
    """A fitted run is judged by its held-out correlation alone."""
    a, b = (run.score for run in comparison.runs)
    signs = set()
    if comparison.same_correlation:
        rise = _honest_correlation(b) - _honest_correlation(a)
        signs.add(0 if abs(rise) < _SAME_CORRELATION else 1 if rise > 0 else -1)
    if comparison.same_misfit and "correlation_held_out" not in a | b:
        same = misfit_change(a["misfit"], b["misfit"]) == "the same as"
        signs.add(0 if same else 1 if b["misfit"] < a["misfit"] else -1)
    if not signs:
        return "The scores of A and B do not compare"
    if {1, -1} <= signs:
        return "B is better than A by one score and worse by the other"
    return ("B scores the same as A", "B fits better than A", "B fits worse than A")[sum(signs)]


def findings(comparison: Comparison) -> Iterator[str]:
    a, b = (run.score for run in comparison.runs)
    if comparison.same_misfit:
        which = "in-sample misfit" if "correlation_held_out" in a | b else "misfit"
        yield f"The {which} of B is {misfit_change(a['misfit'], b['misfit'])} that of A."
    if comparison.same_correlation:
        yield f"The correlation is {_correlation(a)} for A and {_correlation(b)} for B."
    if residuals := comparison.residuals:
        (low, high), (before, after) = residuals.degrees, residuals.rms
        yield (
            f"The rms residual at {residuals.altitude_km:g} km, degrees {low}–{high}, goes from "
            f"{before:.3f} to {after:.3f} nT."
        )
    if comparison.provinces.rows:
        better, worse, same = (len(comparison.that_got(o)) for o in ("better", "worse", "same"))
        yield (
            f"Of the provinces, {better:,} got better, {worse:,} got worse and {same:,} changed by "
            f"less than {LEAST_CHANGE:.0%}."
        )


def comparison_text(comparison: Comparison) -> str:
    first, second = comparison.runs
    blocks = [
        [f"A: {first.name}", f"B: {second.name}"],
        [f"{headline(comparison)}.", *findings(comparison), *comparison.notes],
        [
            "Scores:  misfit  correlation",
            *(
                f"  {letter}      {misfit_text(run.score['misfit'])}  {_correlation(run.score)}"
                for letter, run in zip("AB", comparison.runs, strict=True)
            ),
        ],
    ]
    for heading, changes in comparison.changes.items():
        blocks.append([f"{heading}:", *_listed([_change(one) for one in changes], _MOST_CHANGES)])
    if not comparison.changes:
        blocks.append(["The inputs are the same."])
    for outcome in ("better", "worse"):
        if rows := comparison.that_got(outcome):
            lines = [f"{r['rms_before']:6.2f} -> {r['rms_after']:6.2f}  {r['name']}" for r in rows]
            title = f"{outcome.title()} (rms residual in nT):"
            blocks.append([title, *_listed(lines, _MOST_PROVINCES)])
    return "\n\n".join("\n".join(map(_printable, block)) for block in blocks)


def _honest_correlation(score: dict[str, Any]) -> float:
    return float(score.get("correlation_held_out", score["correlation"]))


def _correlation(score: dict[str, Any]) -> str:
    text = correlation_text(score["correlation"])
    if "correlation_held_out" not in score:
        return text
    return f"{correlation_text(score['correlation_held_out'])} held out ({text} in sample)"


def _change(change: Change) -> str:
    if change.before is None:
        return f"{change.what}: added ({change.after})"
    if change.after is None:
        return f"{change.what}: removed ({change.before})"
    return f"{change.what}: {change.before} -> {change.after}"


def _listed(lines: Sequence[str], most: int) -> list[str]:
    more = [f"and {len(lines) - most:,} more"] if len(lines) > most else []
    return [f"  {line}" for line in (*lines[:most], *more)]


def _printable(line: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in line)
