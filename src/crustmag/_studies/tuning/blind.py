"""A model less all that has seen the observed field, from which the held-out tests start."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from crustmag._base.errors import InputError, InputWarning, warn
from crustmag._config.keys import OPEN_SECTIONS, split_key, with_value
from crustmag._config.load import load_config
from crustmag._config.schema import Config, partial_config
from crustmag._geology.description import Description
from crustmag._geology.provinces import Tables
from crustmag._model.assembly import Pieces
from crustmag._model.fitted import is_marked, thickness_mark, without_fit
from crustmag._model.inputs import Inputs
from crustmag._sources.parts import Part

_ADJUSTED_DATASETS = ("hemant-maus-vis",)


class _Blind(Inputs):
    @cached_property
    def tables(self) -> Tables:
        return without_fit(super().tables, entirely=True)

    @cached_property
    def pieces(self) -> Pieces:
        pieces = super().pieces
        marked = {
            at
            for at, one in enumerate(pieces.features)
            if one.layer == "edits" and "derived" in one.attributes
        }
        stacks = [tuple(at for at in stack if at not in marked) for stack in pieces.stacks]
        return replace(pieces, stacks=stacks)

    @cached_property
    def sources(self) -> list[Part]:
        return [part for part in super().sources if not part.seen]


def blind_to_data(inputs: Inputs) -> tuple[Inputs, list[str]]:
    """The model less all that is marked as derived from the observed field, and the cautions.

    It is `inputs` itself if nothing is so marked. The cautions are also issued as warnings.
    """
    config, edits = inputs.config, len(inputs.legend.derived_edits)
    left_out = {
        "edit": edits,
        "multiplier": sum(is_marked(row) for row in _rows(inputs) if _is_multiplied(row)),
        "thickness choice": sum(bool(thickness_mark(row)) for row in _rows(inputs)),
        "grid": sum(bool(part.seen) for part in inputs.sources),
        "config key": len(set(config.derived) - {"level"}),
    }
    blind = inputs
    if any(left_out.values()):
        blind = _Blind(
            _without_derived_keys(config), inputs.edits, inputs.cache.copy(), inputs.threads
        )
        # The whole model has had its warnings. What is idle only in this one is no fault.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            _ = blind.assembly
    usual, legend = next(iter(blind.thickness), None), blind.legend
    unmarked = {
        "multiplier": sum(map(_is_multiplied, _rows(blind)))
        + sum(value != 1 for value in blind.config.multipliers.values()),
        "edit": sum(one.layer == "edits" for one in legend.features) - len(legend.derived_edits),
        "thickness choice": sum(row.thickness not in (None, usual) for row in _rows(blind)),
        "grid": max(_grids_of_unknown_origin(blind.config) - left_out["grid"], 0),
        "province susceptibility setting": len(blind.config.susceptibility.provinces),
    }
    cautions = []
    if any(left_out.values()):
        cautions.append(
            f"The held-out scores leave out {_counted(left_out)} derived from the observed field. "
            "Only the unseen degrees test those."
        )
    if any(unmarked.values()):
        cautions.append(
            f"The model starts from {_counted(unmarked)} that may have seen the data. The held-out "
            "scores do not cover earlier tuning, and are too good if there was any. Mark what came "
            "from the observed field as `derived` to have it left out."
        )
    for caution in cautions:
        warn(caution)
    return blind, cautions


def _without_derived_keys(config: Config) -> Config:
    """With the keys listed under `derived` back at their defaults."""
    if not (paths := [split_key(key) for key in config.derived if key != "level"]):
        return config
    tree, defaults = config.model_dump(), load_config().model_dump()
    for path in paths:
        if path[:-1] in OPEN_SECTIONS:
            _value_at(tree, path[:-1]).pop(path[-1], None)
        else:
            tree = with_value(tree, path, _value_at(defaults, path))
    return partial_config(tree)


def _value_at(tree: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        if not isinstance(tree, dict) or name not in tree:
            raise InputError(f'derived: "{".".join(path)}" is no config key.')
        tree = tree[name]
    return tree


def _grids_of_unknown_origin(config: Config) -> int:
    paths = [one.path for one in (config.vis, *config.extra_vis, config.remanence) if one]
    return sum(Path(path).is_absolute() or path in _ADJUSTED_DATASETS for path in paths)


def _rows(inputs: Inputs) -> Iterator[Description]:
    return (province.description for province in inputs.legend.provinces.values())


def _is_multiplied(row: Description) -> bool:
    return row.multiplier not in (None, 1)


def _counted(counts: Mapping[str, int]) -> str:
    return " and ".join(f"{n:,} {thing}{'s' * (n > 1)}" for thing, n in counts.items() if n)
