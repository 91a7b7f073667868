"""A config's whole model in memory, without a run folder."""

from crustmag._config.schema import Config
from crustmag._errors import Problems
from crustmag._geology.world import WorldMap, paint_edits
from crustmag._grid import Grid
from crustmag._project.assembly import Assembly, Pieces, assemble, read_legend
from crustmag._project.grids import read_ready_vis, read_thickness, thickness_models
from crustmag._project.polygons import read_edits, read_map
from crustmag._project.tables import read_tables


def load_assembly(config: Config) -> tuple[WorldMap | None, Assembly]:
    """Read every input of the model, and report the faults of all. A ready grid has no map."""
    grid, problems = Grid.with_resolution(config.grid.resolution), Problems()
    world, thickness, ready = None, {}, None
    if not config.vis:
        with problems.collect():
            read_tables(config)
        with problems.collect():
            world = read_map(config)
        with problems.collect():
            edits = read_edits(config)
            world = world and paint_edits(world, edits, config.grid.method)
        for name, source in thickness_models(config).items():
            with problems.collect():
                thickness[name] = read_thickness(source, grid)
    with problems.collect():
        if config.vis or config.extra_vis:
            ready = read_ready_vis(config, grid)
    problems.raise_if_any()
    pieces = Pieces.of(world) if world else Pieces.none(grid)
    return world, assemble(config, pieces, read_legend(config, pieces.features), thickness, ready)
