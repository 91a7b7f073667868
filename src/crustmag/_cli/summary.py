"""The few lines that close a run."""

import json
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from crustmag._project.run_folder import same_measure
from crustmag._workflow.outcome import Outcome

Record = Mapping[str, Any]

# Two scores can be compared only if these agree.
_DEFINITION = ("misfit_zero_model", "degrees", "altitude_km")


def summarise(outcome: Outcome, earlier: Record | None) -> str:
    """Scores, advice and where the files are. `earlier` is the folder's score before this run."""
    score, folder = outcome.score, outcome.folder
    low, high = score["degrees"]
    rows = list(_score_rows(outcome, earlier))
    width = max(len(label) for label, _ in rows)
    lines = [f"Against {score['observed']}, degrees {low}-{high}:"]
    lines += [f"  {'':{width}}  misfit  correlation"]
    lines += [f"  {label:{width}}  {_scores(scores)}" for label, scores in rows]
    lines += ["", *(_fit_lines(outcome.fit) if outcome.fit else _sweep_lines(outcome.sweep))]
    if outcome.ensemble:
        lines += _ensemble_lines(outcome.ensemble)
    if outcome.iteration:
        lines += [f'Kept as the iteration "{outcome.iteration["name"]}".']
    if outcome.fit:
        folder /= "fit"
    lines += [f"Results: {folder / 'ensemble' if outcome.ensemble else folder}"]
    return "\n".join([*lines, f"Report:  {folder / 'report.html'}"])


def _score_rows(outcome: Outcome, earlier: Record | None) -> Iterator[tuple[str, Record]]:
    score, sweep = outcome.score, outcome.sweep
    if outcome.fit_score:
        yield "fitted", outcome.fit_score
        yield "before the fit", score
    else:
        yield "as configured", score
        fitted = {key: score[key] for key in score.keys() & {"correlation_held_out"}}
        if sweep["optimum"]:
            yield "at the sweep's optimum", sweep["optimum"] | fitted
        elif sweep["combinations"] > 1:
            yield "best of the sweep", sweep["best"] | fitted
        alike = earlier and all(earlier[key] == score[key] for key in _DEFINITION)
        if earlier and alike and _scores(earlier) != _scores(score):
            yield "last run", earlier
    if outcome.parent:
        then = outcome.parent["scores"]
        same_data = same_measure(score, then)
        yield f'iteration "{outcome.parent["name"]}"' + ", on other data" * (not same_data), then
    if outcome.published:
        yield "published VIS grid", outcome.published
    yield "zero model (no crust)", {"misfit": score["misfit_zero_model"]}


def _scores(scores: Record) -> str:
    text = f"{scores['misfit']:6.4f}"
    if "correlation" in scores:
        text += f"  {scores['correlation']:.3f}"
    if "correlation_held_out" in scores:
        text += f" in sample, {scores['correlation_held_out']:.3f} held out"
    return text


def _sweep_lines(sweep: Record) -> Iterator[str]:
    optimum, count = sweep["optimum"], sweep["combinations"]
    if optimum:
        low, high = optimum["flat_range"]
        yield (
            f"The misfit is least at {optimum['key']} = {optimum['value']:.3g}, and within "
            f"{100 * sweep['flat_tolerance']:g}% of that from {low:.3g} to {high:.3g}."
        )
        values = optimum["values"] | {optimum["key"]: float(f"{optimum['value']:.4g}")}
        yield f"Adopt the optimum with: {_assignments(values)}"
    elif count > 1:
        best = _assignments(sweep["best"]["values"])
        yield f"Adopt the best of {count:,} combinations with: {best}"


def _assignments(values: Record) -> str:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    return " ".join(f"--set {shlex.quote(f'{key}={text(value)}')}" for key, value in values.items())


def _fit_lines(fit: Record) -> Iterator[str]:
    yield (
        f"Fitted {fit['multipliers']:,} multipliers, one per {fit['by']}, with a damping of "
        f"{fit['damping']:.3g} nT²; {fit['at_a_bound']:,} lie at a bound."
    )
    if unseen := fit["unseen_degrees"]:
        (low, high), correlation = unseen["degrees"], unseen["correlation"]
        yield f"Degrees {low}-{high}, which the fit never saw, correlate at {correlation:.3f}."


def _ensemble_lines(ensemble: Record) -> Iterator[str]:
    misfit, correlation = ensemble["misfit"], ensemble["correlation"]
    yield (
        f"Of {ensemble['members']:,} members, 90% have a misfit from {misfit['p05']:.4f} to "
        f"{misfit['p95']:.4f} and a correlation from {correlation['p05']:.3f} to "
        f"{correlation['p95']:.3f}."
    )
