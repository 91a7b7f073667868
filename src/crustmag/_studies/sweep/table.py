"""The table and the summary of a sweep."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from crustmag._base.errors import warn
from crustmag._config import sources
from crustmag._config.keys import is_linear
from crustmag._studies.sweep.responses import Expansion, exact_optimum


def score_sweep(
    sweep: Mapping[str, Sequence[Any]], expansions: Sequence[Expansion], tolerance: float
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The columns of sweep.csv, in which the last key runs fastest, and the content of sweep.json.

    There is an expansion for each combination of the keys that are not linear, in the same order.
    """
    shape = [len(values) for values in sweep.values()]
    positions = dict(zip(sweep, np.unravel_index(np.arange(math.prod(shape)), shape), strict=True))
    linear = [key for key in sweep if is_linear(key)]
    model = np.zeros(math.prod(shape), dtype=np.intp)
    for key in sweep:
        if key not in linear:
            model = model * len(sweep[key]) + positions[key]
    for key in linear:
        if not any(key in monomial for one in expansions for monomial in one.monomials):
            warn(f"sweep: {key} has no effect, since no province of this model uses it.")

    scores: dict[str, Any] = {}
    for expansion, rows in zip(
        expansions, np.split(np.argsort(model, kind="stable"), len(expansions)), strict=True
    ):
        values = {key: np.array(sweep[key], dtype=float)[positions[key][rows]] for key in linear}
        for name, column in expansion.scores(values, len(rows)).items():
            scores.setdefault(name, np.empty(len(model)))[rows] = column
    best = int(np.argmin(scores["misfit"]))

    def setting(row: int) -> dict[str, Any]:
        return {key: _for_config(key, sweep[key][positions[key][row]]) for key in sweep}

    optimum = None
    if len(linear) == 1:
        found = [_optimum(one, linear[0], tolerance) for one in expansions]
        known = [index for index, one in enumerate(found) if one]
        if known:
            index = min(known, key=lambda index: found[index]["misfit"])
            values = setting(int(np.argmax(model == index))) | {linear[0]: found[index]["value"]}
            optimum = {"values": values, **found[index]}
    least = min(scores["misfit"][best], optimum["misfit"] if optimum else math.inf)

    shown = {key: [_for_table(key, value) for value in sweep[key]] for key in sweep}
    table = {key: [shown[key][at] for at in positions[key].tolist()] for key in sweep}
    table |= {name: column.tolist() for name, column in scores.items()}
    table["nearly_flat"] = (scores["misfit"] <= (1 + tolerance) * least).tolist()
    summary = {
        "keys": shown,
        "combinations": len(model),
        "best": {"values": setting(best), **{name: table[name][best] for name in scores}},
        "optimum": optimum,
        "flat_tolerance": tolerance,
        "flat_misfit": float((1 + tolerance) * least),
    }
    return table, summary


def _optimum(expansion: Expansion, key: str, tolerance: float) -> dict[str, Any]:
    """Empty if the key has no effect."""
    found = exact_optimum(expansion, tolerance)
    if found is None:
        return {}
    value, *flat_range = found
    scores = expansion.scores({key: np.array([value])}, 1)
    at_optimum = {name: float(column[0]) for name, column in scores.items()}
    # misfit(x) = curve[0] + curve[1] x + curve[2] x²
    samples = expansion.scores({key: np.array([0.0, 1.0, 2.0])}, 3)["misfit"]
    curve = np.polynomial.polynomial.polyfit([0, 1, 2], samples, 2).tolist()
    return {"key": key, "value": value, **at_optimum, "flat_range": flat_range, "curve": curve}


def _for_config(key: str, value: Any) -> Any:
    """A swept value in the shortest form that a config takes."""
    if key not in sources.SOURCE_KINDS:
        return value
    if isinstance(value, list):
        return [_for_config(key, item) for item in value]
    return value["path"] if isinstance(value, Mapping) and set(value) == {"path"} else value


def _for_table(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return " + ".join(str(_for_table(key, item)) for item in value) or "none"
    if isinstance(value, Mapping):
        said = {name: _for_table(key, item) for name, item in value.items() if item is not None}
        named = [sources.label(said.pop("path"))] if "path" in said else []
        return " ".join([*named, *(f"{name}={item}" for name, item in said.items())])
    return "none" if value is None else value
