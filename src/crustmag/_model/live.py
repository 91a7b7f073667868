"""A model in memory whose coefficients follow each edit, by transforming only what changed."""

from dataclasses import replace

import numpy as np
import shapely

from crustmag._base.arrays import Array
from crustmag._field.induction import Induction
from crustmag._geology.features import Feature, name_key
from crustmag._geology.provinces import Legend
from crustmag._geology.rasterise import Geometries, Method, rasterise
from crustmag._geology.world import PolygonLayer, WorldMap, paint_edits
from crustmag._sources.columns import PROVINCE_KEY
from crustmag._sources.linear import LinearModel
from crustmag._sources.provinces import Crust, build_model


class LiveModel:
    """`change` is what the edits so far add to the coefficients of the model that was given.

    `base` is the map without edits, and `edits` the outlines of the features after its own.
    A method that raises leaves the model as it was.
    """

    def __init__(
        self,
        base: WorldMap,
        edits: Geometries,
        method: Method,
        legend: Legend,
        crust: Crust,
        induction: Induction,
    ) -> None:
        self._base, self._edits, self._method = base, edits, method
        self.legend, self._induction = legend, induction
        self._parameters = dict(crust.parameters)
        self.crust = replace(crust, parameters=self._parameters)
        self.change = induction.response(np.zeros(0, dtype=np.intp), np.zeros(0))
        self._painted: tuple[WorldMap, dict[str, list[int]]] | None = None
        self._slopes: dict[str, Array] = {}

    @property
    def world(self) -> WorldMap:
        """The map with all edits."""
        return self._paint()[0]

    def set_susceptibility(self, province: str, value: float) -> None:
        """`province` is a `name_key`. From its third change on, no transform is needed."""
        key = PROVINCE_KEY + province
        if key not in self._parameters:
            before = self._province(province)
            self._parameters[key] = value
            try:
                self._add_difference(before, self._province(province))
            except BaseException:
                del self._parameters[key]
                raise
            return
        if key not in self._slopes:
            model = self._province(province)
            weights = model.split([key]).get((key,), np.zeros(len(model.parts)))
            self._slopes[key] = model.response(self._induction, weights)
        self.change += (value - self._parameters[key]) * self._slopes[key]
        self._parameters[key] = value

    def redraw(self, feature: Feature, outline: shapely.Geometry) -> None:
        """Give the edit of this name a new outline, or paint the feature as a new edit."""
        drawn = self.legend.features[len(self._base.features) :]
        same = [at for at, one in enumerate(drawn) if name_key(one.name) == name_key(feature.name)]
        window = shapely.union_all([outline, *self._edits[same]])
        legend, edits = self.legend, self._edits.copy()
        edits[same] = shapely.MultiPolygon()
        if same and not feature.attributes:
            edits[same[-1]] = outline
        else:
            legend = legend.with_edit(feature)
            edits = np.append(edits, np.array([outline], dtype=object))

        beneath, models = self._base.mosaic.within(window), []
        for outlines in (self._edits, edits):
            mosaic = beneath.paint(outlines, len(self._base.features))
            coverage = rasterise(mosaic.geometries, self._base.coverage.grid, self._method)
            models.append(build_model(legend, mosaic.stacks, coverage, self.crust))
        self._add_difference(*models)
        self.legend, self._edits, self._painted, self._slopes = legend, edits, None, {}

    def _paint(self) -> tuple[WorldMap, dict[str, list[int]]]:
        """The map with all edits, and the pieces of each province in it."""
        if self._painted is None:
            features = self.legend.features[len(self._base.features) :]
            edits = PolygonLayer("the edits", features, self._edits)
            world = paint_edits(self._base, edits, self._method)
            pieces: dict[str, list[int]] = {}
            for piece, stack in enumerate(world.mosaic.stacks):
                pieces.setdefault(name_key(self.legend.crust_at(stack)[0].name), []).append(piece)
            self._painted = world, pieces
        return self._painted

    def _province(self, province: str) -> LinearModel:
        world, pieces = self._paint()
        own = pieces.get(province, [])
        stacks = [world.mosaic.stacks[piece] for piece in own]
        return build_model(self.legend, stacks, world.coverage.take(own), self.crust)

    def _add_difference(self, before: LinearModel, after: LinearModel) -> None:
        weights = np.concatenate([after.weights, -before.weights])
        self.change += after.plus(before.parts).response(self._induction, weights)
