"""Painting edits again, from where they differ from the last ones."""

from dataclasses import replace

import numpy as np
import shapely

from crustmag._geology.rasterise import Geometries, Method
from crustmag._geology.world import PolygonLayer, WorldMap, paint_edits


class Painter:
    """`paint_edits`, as quick for a polygon added or the last one reshaped as for the first."""

    def __init__(self) -> None:
        self._base: WorldMap | None = None
        self._stages: list[tuple[Geometries, WorldMap]] = []  # without the last edit, and with it

    def __call__(self, base: WorldMap, edits: PolygonLayer, method: Method) -> WorldMap:
        outlines, count = edits.geometries, len(edits.geometries)
        known = [(outlines[:0], base), *self._stages * (base is self._base)]
        known = [stage for stage in known if _starts_with(outlines, stage[0])]
        stages: list[tuple[Geometries, WorldMap]] = []
        for stop in (max(count - 1, 0), count):
            done, world = max(
                (stage for stage in (*known, *stages) if len(stage[0]) <= stop),
                key=lambda stage: len(stage[0]),
            )
            start = len(done)
            # The attributes of the edits that stay may have changed.
            world = replace(world, features=[*base.features, *edits.features[:start]])
            further = PolygonLayer(edits.source, edits.features[start:stop], outlines[start:stop])
            stages.append((outlines[:stop], paint_edits(world, further, method)))
        self._base, self._stages = base, stages
        return stages[-1][1]


def _starts_with(outlines: Geometries, first: Geometries) -> bool:
    shared = outlines[: len(first)]
    return len(shared) == len(first) and bool(np.all(shapely.equals_exact(shared, first)))
