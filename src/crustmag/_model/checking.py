"""Reading every input of a config, to find its faults before a run does."""

import math

from crustmag._base.errors import Problems
from crustmag._config.keys import is_linear
from crustmag._config.load import load_config
from crustmag._config.schema import Config
from crustmag._config.validate import sweep_variants
from crustmag._model.fields import prepare_scorer, read_main_field
from crustmag._model.loading import load_inputs
from crustmag._model.tables import swept_parameters
from crustmag._studies.ensemble.draws import prepare_draws
from crustmag._studies.tuning.unknowns import choose_groups

_FIELD_KEYS = ("epoch", "main_field", "observed", "degrees", "scoring")


def check_inputs(config: Config) -> str:
    """One line on what was read, or an `InputError` with every fault."""
    problems, provinces = Problems(), 0
    linear = [key for key in config.sweep if is_linear(key)]
    variants = []
    with problems.collect():
        variants = sweep_variants(config) if len(linear) < len(config.sweep) else []
    models_read, fields_read = set(), set()
    for one in (config, *variants):
        if (fields := one.model_dump_json(include=set(_FIELD_KEYS))) not in fields_read:
            fields_read.add(fields)
            for read in (read_main_field, prepare_scorer):
                with problems.collect():
                    read(one)
        if (model := one.model_dump_json(exclude=set(_FIELD_KEYS))) in models_read:
            continue
        models_read.add(model)
        with problems.collect():
            *_, assembly = load_inputs(one)
            with problems.collect():
                swept_parameters(linear, one, assembly.legend)
            if one is config and not config.vis:
                provinces = len(assembly.model.provinces)
                with problems.collect():
                    choose_groups(config.fit, assembly.model, assembly.legend.provinces.values())
                # The default ranges need not suit a model that is never run as an ensemble.
                if config.ensemble.ranges != load_config().ensemble.ranges:
                    prepare_draws(config.ensemble.model_dump()["ranges"], config, assembly)
    problems.raise_if_any()
    combinations = math.prod(map(len, config.sweep.values()))
    model_read = "a ready VIS grid" if config.vis else f"{provinces:,} provinces"
    return (
        f"All inputs are valid: {model_read}, {config.grid.resolution:g}° cells, degrees "
        f"{config.degrees.min}-{config.degrees.max}, a sweep of {combinations:,}."
    )
