"""Fitted multipliers in the province tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from crustmag._errors import warn
from crustmag._geology.description import Description, Rule
from crustmag._geology.provinces import Tables


def without_fit(tables: Tables) -> Tables:
    """Drop the multipliers of an earlier fit, which have seen the data that a new one holds out."""

    def cleaned(rule: Rule) -> Rule:
        said = rule.description
        if said.correlation_held_out is None:
            return rule
        if said.locked:
            warn(
                f"{rule.place}: keeps a multiplier from an earlier fit, which saw all the data. "
                "The held-out score is a little too good for that."
            )
        multiplier = said.multiplier if said.locked else None
        return replace(
            rule, description=replace(said, multiplier=multiplier, correlation_held_out=None)
        )

    return replace(tables, rules=[cleaned(rule) for rule in tables.rules])


def with_fit(fit: Mapping[str, Any], tables: Tables) -> Tables:
    """Add the multipliers of a fit, each with the fit's held-out score."""
    score = fit["correlation_held_out"]
    rules = [
        Rule("the fit", name, Description(multiplier=row["multiplier"], correlation_held_out=score))
        for name, row in fit["provinces"].items()
    ]
    return replace(tables, rules=[*without_fit(tables).rules, *rules])
