"""Putting the map, the tables and the other sources together into the linear model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from crustmag._base.arrays import Array
from crustmag._base.errors import InputError, warn
from crustmag._base.grid import Grid
from crustmag._config.schema import Config
from crustmag._config.sources import label
from crustmag._field.harmonics import surface_intensity
from crustmag._geology.coverage import Coverage
from crustmag._geology.description import PRECAMBRIAN
from crustmag._geology.features import Feature, Stack
from crustmag._geology.provinces import Legend, Tables
from crustmag._model.doubts import warn_of_doubts
from crustmag._model.fields import read_main_field
from crustmag._model.tables import read_parameters, read_recipe, read_tables
from crustmag._sources.linear import LinearModel
from crustmag._sources.parts import Part, grid_part
from crustmag._sources.provinces import Crust, PartsOf, build_model, induced_parts

if TYPE_CHECKING:
    from crustmag._geology.world import WorldMap


@dataclass(frozen=True)
class Pieces:
    """A map without its outlines, which is all that VIS needs."""

    features: Sequence[Feature]
    stacks: Sequence[Stack]
    coverage: Coverage
    gap_km2: float
    overlap_km2: float

    @classmethod
    def of(cls, world: "WorldMap") -> "Pieces":
        areas = world.gap_km2, world.overlap_km2
        return cls(world.features, world.mosaic.stacks, world.coverage, *areas)

    @classmethod
    def none(cls, grid: Grid) -> "Pieces":
        """For a ready VIS grid in place of the geology."""
        return cls([], [], Coverage.empty(grid), 0.0, 0.0)


@dataclass(frozen=True)
class Assembly:
    pieces: Pieces
    legend: Legend
    crust: Crust
    model: LinearModel

    def with_crust(self, crust: Crust) -> LinearModel:
        """The model of the same map under other thicknesses or parameters."""
        return build_assembly(self.pieces, self.legend, crust, self.model.other_sources).model


def read_legend(
    config: Config, features: Sequence[Feature], adjust: Callable[[Tables], Tables] | None = None
) -> Legend:
    """Read the tables, `adjust` them, and check them against the map's features."""
    tables = Tables({}, [], [], {}, "oceanic") if config.vis else read_tables(config)
    return legend_of(features, adjust(tables) if adjust else tables)


def legend_of(features: Sequence[Feature], tables: Tables) -> Legend:
    legend = Legend(features, tables)
    if bare := [
        province.name
        for province in legend.provinces.values()
        if province.description.crust_class in PRECAMBRIAN and not province.description.has_material
    ]:
        others = f" and {len(bare) - 3} more" * (len(bare) > 3)
        warn(f"{'; '.join(bare[:3])}{others}: no rocks are given, so `default_rocks` are used.")
    return legend


def assemble(
    config: Config,
    pieces: Pieces,
    legend: Legend,
    thickness: Mapping[str, Array],
    others: Sequence[Part],
    *,
    induced_only: bool = False,
    doubting: bool = True,
    parts_of: PartsOf = induced_parts,
) -> Assembly:
    """`others` are the parts of the sources beside the provinces.

    With `induced_only` no main field is read, and Koenigsberger ratios count for nothing.
    Without `doubting`, settings that change nothing pass in silence.
    """
    if config.gaps == "refuse" and pieces.gap_km2 >= 1:
        raise InputError(
            f"{label(config.geology.path)}: {pieces.gap_km2:,.0f} km² lies in no polygon, and "
            "the key `gaps` refuses that. Close the gaps, or set gaps to a class."
        )
    grid = pieces.coverage.grid
    intensity = cache(lambda: surface_intensity(read_main_field(config), grid))
    if induced_only:
        intensity = cache(lambda: np.zeros(grid.size))
    parameters, recipe = read_parameters(config, legend), read_recipe(config, legend.tables.rocks)
    crust = Crust(thickness, parameters, recipe, intensity, config.calibration.by)
    level = [grid_part(np.full(grid.shape, config.level))] if config.level else []
    assembly = build_assembly(pieces, legend, crust, [*others, *level], parts_of)
    if doubting:
        warn_of_doubts(config, legend, assembly.model)
    return assembly


def build_assembly(
    pieces: Pieces,
    legend: Legend,
    crust: Crust,
    others: Sequence[Part],
    parts_of: PartsOf = induced_parts,
) -> Assembly:
    model = build_model(legend, pieces.stacks, pieces.coverage, crust, parts_of)
    return Assembly(pieces, legend, crust, model.plus(others))
