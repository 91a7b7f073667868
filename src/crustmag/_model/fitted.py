"""What came from the observed field: putting it into a model's inputs, and taking it out again."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from crustmag._base.errors import InputError
from crustmag._config.keys import OPEN_SECTIONS, split_key, with_value
from crustmag._config.load import load_config
from crustmag._config.schema import Config
from crustmag._geology.description import Description, Rule
from crustmag._geology.provinces import Tables


def is_marked(said: Description) -> bool:
    """Whether a multiplier here is known to come from the observed field."""
    return said.correlation_held_out is not None or said.derived is not None


def without_fit(tables: Tables, *, keep_locked: bool = True) -> Tables:
    """Drop the multipliers that are marked as derived from the observed field."""
    clean = partial(_unfitted, keep_locked=keep_locked)
    rules = [replace(rule, description=clean(rule.description)) for rule in tables.rules]
    return replace(tables, rules=rules, clean_attributes=clean)


def _unfitted(said: Description, *, keep_locked: bool) -> Description:
    if not is_marked(said) or (said.locked and keep_locked):
        return said
    return replace(said, multiplier=None, correlation_held_out=None, derived=None)


def without_derived_keys(config: Config) -> Config:
    """With the keys listed under `derived` back at their defaults."""
    if not (paths := [split_key(key) for key in config.derived if key != "level"]):
        return config
    tree, defaults = config.model_dump(), load_config().model_dump()
    for path in paths:
        if path[:-1] in OPEN_SECTIONS:
            _value_at(tree, path[:-1]).pop(path[-1], None)
        else:
            tree = with_value(tree, path, _value_at(defaults, path))
    return Config.model_validate(tree)


def with_fit(fit: Mapping[str, Any], tables: Tables) -> Tables:
    """Add the multipliers of a fit, each with the fit's held-out score."""
    score = fit["correlation_held_out"]
    rules = [
        Rule("the fit", name, Description(multiplier=row["multiplier"], correlation_held_out=score))
        for name, row in fit["provinces"].items()
    ]
    return replace(tables, rules=[*without_fit(tables).rules, *rules])


def fitted_settings(settings: Mapping[str, Any], fit: Mapping[str, Any]) -> dict[str, Any]:
    """With the parameters of a fit, marked as derived, and its tests. No top-level key is added."""
    tree, parameters = dict(settings), fit.get("parameters", {})
    for key, value in parameters.items():
        tree = with_value(tree, split_key(key), value)
    derived = list(dict.fromkeys([*settings.get("derived", ()), *parameters]))
    tree |= {"derived": derived, "tests": fit.get("tests")}
    return {key: tree[key] for key in settings}


def _value_at(tree: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        if not isinstance(tree, dict) or name not in tree:
            raise InputError(f'derived: "{".".join(path)}" is no config key.')
        tree = tree[name]
    return tree
