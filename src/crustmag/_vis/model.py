"""VIS as a linear model: fixed slabs of crust on the grid, each times a susceptibility."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from crustmag._errors import InputError, Problems, did_you_mean
from crustmag._field.coefficients import Array, Indices
from crustmag._geology.coverage import Coverage
from crustmag._geology.description import Description
from crustmag._geology.features import Stack, name_key
from crustmag._geology.provinces import Legend, Province
from crustmag._grid import Grid
from crustmag._vis.columns import (
    MULTIPLIER_KEY,
    PROVINCE_KEY,
    ROCK_KEY,
    Recipe,
    Slab,
    Term,
    column_terms,
)

Patch = tuple[Indices, Array]  # cells, which may repeat, and a value in each


@dataclass(frozen=True)
class Crust:
    """What turns a description into VIS: thickness models, parameters and the recipe.

    Each thickness model holds the upper, middle and lower crust in km, shape (3, cells); the first
    serves the provinces that name none. A multiplier that is not among the parameters is 1.
    """

    thickness: Mapping[str, Array]
    parameters: Mapping[str, float]
    recipe: Recipe

    def thickness_name(self, province: Province) -> str:
        return province.description.thickness or next(iter(self.thickness))


@dataclass(frozen=True)
class LinearModel:
    """Slab k adds `weights[k]` (SI) times `slabs[k]` (km, times the share covered) to the grid.

    The slabs of province p are those from `offsets[p]` up to `offsets[p + 1]`. Any after the last
    province are ready VIS grids. `terms[k]` make up the weight of slab k.
    """

    grid: Grid
    parameters: Mapping[str, float]
    provinces: list[Province] = field(default_factory=list)
    pieces: list[list[int]] = field(default_factory=list)
    offsets: list[int] = field(default_factory=lambda: [0])
    slabs: list[Patch] = field(default_factory=list)
    terms: list[list[Term]] = field(default_factory=list)

    @cached_property
    def weights(self) -> Array:
        return self.split(())[()]

    def split(self, keys: Collection[str]) -> dict[tuple[str, ...], Array]:
        """The slab weights as a polynomial in the parameters `keys`, the others held fixed.

        Each entry holds the weights that go with the product of the parameters in its key.
        """
        parts: dict[tuple[str, ...], Array] = defaultdict(lambda: np.zeros(len(self.slabs)))
        parts[()] = np.zeros(len(self.slabs))
        for slab, terms in enumerate(self.terms):
            for term in terms:
                free = tuple(key for key in term.keys if key in keys)
                parts[free][slab] += self._fixed_part(term, keys)
        return dict(parts)

    def weigher(self, keys: Sequence[str]) -> Callable[[Array], Array]:
        """A quick function from values of the parameters `keys` to the slab weights."""
        position = {key: index for index, key in enumerate(keys)}
        slabs: list[int] = []
        constants, uses = [], []
        for slab, terms in enumerate(self.terms):
            for term in terms:
                uses += [(len(slabs), position[key]) for key in term.keys if key in position]
                slabs.append(slab)
                constants.append(self._fixed_part(term, position))
        user, used = np.array(uses, dtype=np.intp).reshape(-1, 2).T

        def weigh(values: Array) -> Array:
            products = np.array(constants)
            np.multiply.at(products, user, values[used])
            return np.bincount(slabs, products, len(self.slabs)).astype(float)

        return weigh

    def _fixed_part(self, term: Term, free: Collection[str]) -> float:
        values = (self.parameters.get(key, 1.0) for key in term.keys if key not in free)
        return term.constant * math.prod(values)

    def vis(self, weights: Array | None = None) -> Array:
        """VIS in SI km on the grid."""
        weights = self.weights if weights is None else weights
        total = np.zeros(self.grid.size)
        for slab in np.flatnonzero(weights):
            cells, km = self.slabs[slab]
            np.add.at(total, cells, weights[slab] * km)
        return total.reshape(self.grid.shape)

    def patch(self, weights: Array, province: int | None = None) -> Patch:
        """The VIS of one province, or of all the slabs that have a weight."""
        first, stop = (
            (0, len(weights)) if province is None else self.offsets[province : province + 2]
        )
        parts: list[Patch] = []
        for slab in first + np.flatnonzero(weights[first:stop]):
            cells, km = self.slabs[slab]
            if parts and parts[-1][0] is cells:  # the next layer under the same area
                parts[-1] = (cells, parts[-1][1] + weights[slab] * km)
            else:
                parts.append((cells, weights[slab] * km))
        if len(parts) <= 1:
            return parts[0] if parts else (np.zeros(0, dtype=np.intp), np.zeros(0))
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def add_grid(self, vis: Array) -> None:
        """Add a ready grid of VIS in SI km. Like the provinces, it goes with `scale`."""
        cells = np.flatnonzero(vis)
        self.slabs.append((cells, vis.ravel()[cells]))
        self.terms.append([Term(Slab("fixed"), 1.0, ("scale",))])
        self.__dict__.pop("weights", None)


def build_model(
    legend: Legend,
    stacks: Sequence[Stack],
    coverage: Coverage,
    crust: Crust,
) -> LinearModel:
    """The linear model of a map's pieces. Provinces keep the legend's order."""
    areas: dict[str, dict[Description, list[int]]] = defaultdict(lambda: defaultdict(list))
    for piece, stack in enumerate(stacks):
        province, description = legend.crust_at(stack)
        areas[name_key(province.name)][description].append(piece)

    model, problems = LinearModel(coverage.grid, crust.parameters), Problems()
    for key in filter(areas.__contains__, legend.provinces) if len(areas) > 1 else areas:
        province = legend.provinces[key]
        for description, pieces in areas[key].items():
            with problems.collect():
                _add_area(model, province, description, coverage.cells(pieces), crust)
        model.provinces.append(province)
        model.pieces.append([piece for pieces in areas[key].values() for piece in pieces])
        model.offsets.append(len(model.slabs))
    problems.raise_if_any()
    return model


def province_terms(province: Province, description: Description, crust: Crust) -> list[Term]:
    """The terms of a column in a province, with its multipliers and the model's scale."""
    key = name_key(province.name)
    own_key = PROVINCE_KEY + key if PROVINCE_KEY + key in crust.parameters else None
    if own_key and description.crust_class is None:
        raise InputError(
            f"{PROVINCE_KEY}{province.name}: this province has a fixed VIS and no class, so a "
            f"susceptibility means nothing there. Use {MULTIPLIER_KEY}{province.name}."
        )
    multiplier = 1.0 if province.description.multiplier is None else province.description.multiplier
    terms = column_terms(description, province.strata, crust.recipe, own_key)
    if lacking := [name for term in terms for name in term.keys if name not in crust.parameters]:
        rock = lacking[0].removeprefix(ROCK_KEY)
        known = [key.removeprefix(ROCK_KEY) for key in crust.parameters if key.startswith(ROCK_KEY)]
        raise InputError(
            f'The key `plateau` or `default_rocks` names the rock "{rock}", which the rock table '
            f"lacks.{did_you_mean(rock, known, list_up_to=0)}"
        )
    scaling = (MULTIPLIER_KEY + key, "scale")
    return [Term(slab, multiplier * constant, keys + scaling) for slab, constant, keys in terms]


def _add_area(
    model: LinearModel, province: Province, description: Description, cover: Patch, crust: Crust
) -> None:
    by_slab: dict[Slab, list[Term]] = defaultdict(list)
    for term in province_terms(province, description, crust):
        by_slab[term.slab].append(term)
    cells, shares = cover
    name = crust.thickness_name(province)
    if any(slab.layer != "fixed" for slab in by_slab):
        seismic = crust.thickness[name].take(cells, axis=1)
        if (missing := np.isnan(seismic).any(axis=0)).any():
            row, column = divmod(cells[missing][0], model.grid.columns)
            raise InputError(
                f"The thickness model {name} has no data under {province.name}, for instance at "
                f"longitude {model.grid.longitudes[column]:g}, latitude "
                f"{model.grid.latitudes[row]:g}. Fill the grid, or name another model in the "
                "`thickness` column of the province table."
            )
    for slab, terms in by_slab.items():
        km = slab.bottom_km - slab.top_km if slab.layer == "fixed" else slab.thickness_km(seismic)
        model.slabs.append((cells, shares * km))
        model.terms.append(terms)
