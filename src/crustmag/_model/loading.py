"""A config's whole model in memory, without a run folder."""

from collections.abc import Callable, Sequence
from typing import Any

from crustmag._base.arrays import Array
from crustmag._base.errors import Problems
from crustmag._base.grid import Grid
from crustmag._config.schema import Config
from crustmag._geology.world import PolygonLayer, WorldMap, paint_edits
from crustmag._model.assembly import Assembly, Pieces, assemble, legend_of, read_legend
from crustmag._model.grids import read_thickness, thickness_models
from crustmag._model.polygons import read_edits, read_map
from crustmag._model.sources import SOURCES, sources_in_use
from crustmag._model.tables import read_tables
from crustmag._sources.parts import Part
from crustmag._sources.provinces import PartsOf, induced_parts

# Runs a slow step, given the keys of the inputs that it reads. It may answer from memory.
Keep = Callable[[Sequence[str], Callable[[Config], Any]], Any]
_MAP = ("geology", "basement", "plateaus")
_TABLES = ("rocks", "provinces", "basement_provinces", "stratigraphy")
_CRUST = ("thickness", "thickness_models")


def load_inputs(
    config: Config,
    keep: Keep | None = None,
    paint: Callable[..., WorldMap] = paint_edits,
    parts_of: PartsOf = induced_parts,
) -> tuple[WorldMap | None, PolygonLayer, Assembly]:
    """The map before edits, which a ready grid lacks, the edits, and the model.

    The faults of all inputs are reported together. A caller that loads again and again gives
    `keep`, `paint` and `parts_of` with a memory.
    """
    keep = keep or (lambda _, step: step(config))
    grid, problems = Grid.with_resolution(config.grid.resolution), Problems()
    base, thickness, others = None, {}, []
    with problems.collect():
        edits = keep(["edits"], read_edits)
    if not config.vis:
        with problems.collect():
            tables = keep([*_TABLES, *_CRUST], read_tables)
        with problems.collect():
            base = keep(_MAP, read_map)
        with problems.collect():
            thickness = keep(_CRUST, _read_crust)
    with problems.collect():
        others = keep([*SOURCES, "polarity_timescale"], _read_sources)
    problems.raise_if_any()
    pieces = Pieces.of(paint(base, edits, config.grid.method)) if base else Pieces.none(grid)
    legend = legend_of(pieces.features, tables) if base else read_legend(config, [])
    return base, edits, assemble(config, pieces, legend, thickness, others, parts_of=parts_of)


def _read_sources(config: Config) -> list[Part]:
    grid, parts, problems = Grid.with_resolution(config.grid.resolution), [], Problems()
    for key in sources_in_use(config):
        with problems.collect():
            parts += SOURCES[key](config, grid)
    problems.raise_if_any()
    return parts


def _read_crust(config: Config) -> dict[str, Array]:
    grid = Grid.with_resolution(config.grid.resolution)
    thickness, problems = {}, Problems()
    for name, source in thickness_models(config).items():
        with problems.collect():
            thickness[name] = read_thickness(source, grid)
    problems.raise_if_any()
    return thickness
