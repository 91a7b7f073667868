"""The few lines that close a run."""

import shlex
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from crustmag._io.results import read_json
from crustmag._present.text import proposals, wording
from crustmag._present.text.advice import Advice, advise
from crustmag._present.text.wording import correlation_phrase, correlation_text, tuning, tuning_text
from crustmag._runs.outcome import Outcome
from crustmag._runs.run_folder import same_measure

Record = Mapping[str, Any]

# Two scores can be compared only if these agree.
_DEFINITION = ("misfit_zero_model", "degrees", "altitude_km")
_MOST_PROPOSALS = 10


def summarise(outcome: Outcome, earlier: Record | None) -> str:
    """Scores, advice and where the files are. `earlier` is the folder's score before this run."""
    score, folder = outcome.fit_score or outcome.score, outcome.folder
    blocks = [_score_lines(outcome, earlier), list(_check_lines(score))]
    if outcome.fit:
        blocks.append(list(_fit_lines(outcome.fit)))
        folder /= "fit"
    if outcome.proposals:
        blocks.append(list(_proposal_lines(outcome.proposals)))
        blocks[-1] += _advice_lines(proposals.advise(outcome.proposals), outcome.folder)
    elif outcome.ensemble:
        blocks.append([_wrapped(_ensemble_line(outcome.ensemble, score))])
    else:
        config = read_json(folder / "provenance.json")["config"]
        advice = advise(score, outcome.sweep, config, is_fit=bool(outcome.fit))
        blocks.append(list(_advice_lines(advice, outcome.folder)))
    places = [f'Kept as the iteration "{outcome.iteration["name"]}".'] if outcome.iteration else []
    places += [f"Results: {folder / 'ensemble' if outcome.ensemble else folder}"]
    blocks.append([*places, f"Report:  {folder / 'report.html'}"])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _proposal_lines(found: Record) -> Iterator[str]:
    """From the content of proposals.json."""
    yield proposals.title(found)
    if rows := found["proposals"]:
        table = [("", "proposal", "added VIS, SI km", "of residual", "lies in")]
        table += [
            (
                f"{row['rank']:4}",
                row["name"],
                f"{row['add_vis']:+.2f} ± {row['uncertainty']:.2f}",
                f"{row['residual_removed']:5.1%}",
                proposals.caution(row) or ", ".join(one["name"] for one in row["touches"][:1]),
            )
            for row in rows[:_MOST_PROPOSALS]
        ]
        yield from _aligned(table)
        if len(rows) > _MOST_PROPOSALS:
            yield f"  and {len(rows) - _MOST_PROPOSALS} more"
        yield ""
        scores = [(f"  {label}", *values) for label, *values in proposals.score_rows(found)]
        yield from _aligned([("With all of them", "before", "after"), *scores])
    yield _wrapped(proposals.judgement(found))


def _score_lines(outcome: Outcome, earlier: Record | None) -> list[str]:
    score = outcome.score
    shown = outcome.fit_score or score
    bands = ("{}-{}".format(*score[key]) for key in ("misfit_degrees", "degrees"))
    rows = [(f"Against {score['observed']}", "misfit", "correlation"), ("  over degrees", *bands)]
    rows += [(f"  {label}", *_scores(one, shown)) for label, one in _score_rows(outcome, earlier)]
    return _aligned(rows) + [wording.PUBLISHED_NOTE] * bool(outcome.published)


def _score_rows(outcome: Outcome, earlier: Record | None) -> Iterator[tuple[str, Record]]:
    def labelled(label: str, scores: Record) -> tuple[str, Record]:
        return f"{label} ({tuning_text(scores)})" if tuning(scores) else label, scores

    score = outcome.score
    if outcome.fit_score:
        yield "fitted", outcome.fit_score
        yield labelled("before the fit", score)
    else:
        yield labelled("as configured", score)
        alike = earlier and all(earlier[key] == score[key] for key in _DEFINITION)
        if earlier and alike and _scores(earlier) != _scores(score):
            yield labelled("last run", earlier)
    if outcome.parent:
        then = outcome.parent["scores"]
        other_data = ", on other data" * (not same_measure(score, then))
        yield labelled(f'iteration "{outcome.parent["name"]}"{other_data}', then)
    if outcome.published:
        yield "published VIS grid", outcome.published
    yield "zero model (no crust)", {"misfit": score["misfit_zero_model"]}


def _scores(scores: Record, beside: Record | None = None) -> tuple[str, str]:
    correlation = correlation_phrase(scores, beside) if "correlation" in scores else ""
    return f"{scores['misfit']:.4f}", correlation


def _check_lines(score: Record) -> Iterator[str]:
    if table := wording.check_rows(score):
        heading = ("Correlation on", "this model", "without geology")[: len(table[0])]
        rows = [(f"  {label}", *map(correlation_text, values)) for label, *values in table]
        yield from _aligned([heading, *rows])
    yield from map(_wrapped, wording.testing_notes(score))


def _advice_lines(advice: Sequence[Advice], folder: Path) -> Iterator[str]:
    source = f" --from {shlex.quote(str(folder))}" * (folder != Path("results"))
    for one in advice:
        yield _wrapped(one.text)
        if one.command:
            yield f"  {one.command}{source * one.adopts}"


def _fit_lines(fit: Record) -> Iterator[str]:
    yield (
        f"Fitted {fit['multipliers']:,} multipliers, one per {fit['by']}, with a damping of "
        f"{fit['damping']:.3g} nT²; {fit['at_a_bound']:,} lie at a bound."
    )
    if parameters := fit.get("parameters"):
        yield "Fitted with them: " + ", ".join(f"{k} = {v:.3g}" for k, v in parameters.items())


def _ensemble_line(ensemble: Record, score: Record) -> str:
    misfit, correlation = ensemble["misfit"], ensemble["correlation"]
    return (
        f"Of {ensemble['members']:,} members, 90% have a misfit from {misfit['p05']:.4f} to "
        f"{misfit['p95']:.4f} and a correlation from {correlation['p05']:.3f} to "
        f"{correlation['p95']:.3f}{wording.in_sample_note(score)}."
    )


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
