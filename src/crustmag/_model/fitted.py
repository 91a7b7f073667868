"""What came from the observed field: putting it into a model's inputs, and taking it out again."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from crustmag._base.seen import Seen
from crustmag._config.keys import split_key, with_value
from crustmag._geology.description import Description, Rule
from crustmag._geology.provinces import Tables

# The steps that set a multiplier and nothing else of a row. Any other may have set its thickness.
_MULTIPLYING = ("fitted", "suggested", "proposed")


def is_marked(row: Description) -> bool:
    """Whether a multiplier here is known to come from the observed field."""
    return row.correlation_held_out is not None or row.derived is not None


def thickness_mark(row: Description) -> Seen:
    """How the observed field chose the row's thickness model, if it is known to have."""
    uses = Seen.parse(row.derived if row.thickness else None).uses
    return Seen.of(use for use in uses if use.step not in _MULTIPLYING)


def without_fit(tables: Tables, *, entirely: bool = False) -> Tables:
    """Drop the multipliers that are marked as derived, but for the locked ones.

    With `entirely`, those go too, and so does each marked choice of a thickness model.
    """
    clean = partial(_unfitted, entirely=entirely)
    rules = [replace(rule, description=clean(rule.description)) for rule in tables.rules]
    return replace(tables, rules=rules, clean_attributes=clean)


def _unfitted(row: Description, *, entirely: bool) -> Description:
    if not is_marked(row) or (row.locked and not entirely):
        return row
    chosen, row = thickness_mark(row), replace(row, multiplier=None, correlation_held_out=None)
    if chosen and entirely:
        return replace(row, thickness=None, derived=None)
    return replace(row, derived=str(chosen) or None)


def fitted_rows(provinces: Mapping[str, Mapping[str, Any]], held_out: float) -> list[Rule]:
    """Each province's `multiplier` and mark, as in fit.json, with the fit's held-out score."""
    marked = Description(correlation_held_out=held_out)
    return [
        Rule("the fit", name, replace(marked, multiplier=row["multiplier"], derived=row["derived"]))
        for name, row in provinces.items()
    ]


def fitted_settings(
    settings: Mapping[str, Any], parameters: Mapping[str, float], tests: Mapping[str, Any] | None
) -> dict[str, Any]:
    """With the parameters of a fit, marked as derived, and its tests. No top-level key is added."""
    tree = dict(settings)
    for key, value in parameters.items():
        tree = with_value(tree, split_key(key), value)
    derived = list(dict.fromkeys([*settings.get("derived", ()), *parameters]))
    tree |= {"derived": derived, "tests": tests}
    return {key: tree[key] for key in settings}
