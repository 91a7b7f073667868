"""The sources beside the provinces. Each has a config key, and a function that reads its parts."""

from collections.abc import Callable

from crustmag._base.grid import Grid
from crustmag._config.schema import Config
from crustmag._model.grids import read_ready_vis
from crustmag._model.remanence import read_remanence
from crustmag._sources.parts import Part, grid_part


def _whole_crust(config: Config, grid: Grid) -> list[Part]:
    return [grid_part(read_ready_vis(config.model_copy(update={"extra_vis": []}), grid))]


def _extra_vis(config: Config, grid: Grid) -> list[Part]:
    added = read_ready_vis(config.model_copy(update={"vis": None}), grid)
    return [grid_part(added, "scales.extra_vis")]


SOURCES: dict[str, Callable[[Config, Grid], list[Part]]] = {
    "vis": _whole_crust,
    "extra_vis": _extra_vis,
    "remanence": read_remanence,
}


def sources_in_use(config: Config) -> list[str]:
    """The keys of `SOURCES` that a config sets."""
    return [key for key in SOURCES if getattr(config, key)]
