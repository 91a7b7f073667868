"""Layers of polygons cut into pieces that tile the globe without overlap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from crustmag._geology.features import Stack
from crustmag._geology.rasterise import Geometries

_GLOBE = shapely.box(-180, -90, 180, 90)
_SLIVER_SQUARE_DEGREES = 1e-13  # rounding debris of an overlay, about 10 cm²


@dataclass(frozen=True)
class Mosaic:
    """Each piece's outline, and the features that lie there from the bottom up."""

    geometries: Geometries
    stacks: Sequence[Stack]

    @classmethod
    def of(cls, pieces: Sequence[tuple[shapely.Geometry, Stack]]) -> "Mosaic":
        geometries = np.empty(len(pieces), dtype=object)
        geometries[:] = [geometry for geometry, _ in pieces]
        geometries = _areas_only(geometries)
        kept = np.flatnonzero(shapely.area(geometries) > _SLIVER_SQUARE_DEGREES).tolist()
        return cls(geometries[kept], [pieces[index][1] for index in kept])

    def take(self, indices: Sequence[int]) -> "Mosaic":
        return Mosaic(self.geometries[list(indices)], [self.stacks[index] for index in indices])

    def __add__(self, other: "Mosaic") -> "Mosaic":
        geometries = np.concatenate([self.geometries, other.geometries])
        return Mosaic(geometries, [*self.stacks, *other.stacks])

    def under(self, geometries: Geometries) -> list[int]:
        """The pieces whose bounding boxes meet those of `geometries`."""
        return np.unique(shapely.STRtree(self.geometries).query(geometries)[1]).tolist()

    def within(self, window: shapely.Geometry) -> "Mosaic":
        """The parts of the pieces inside `window`."""
        near = self.take(self.under(np.array([window])))
        clipped = shapely.intersection(near.geometries, window)
        return Mosaic.of(list(zip(clipped, near.stacks, strict=True)))

    def overlay(self, layer: "Mosaic") -> "Mosaic":
        """Cut by another mosaic, whose features go on top of the stacks that they cover."""
        tree = shapely.STRtree(layer.geometries)
        pieces: list[tuple[shapely.Geometry, Stack]] = []
        for geometry, stack in zip(self.geometries, self.stacks, strict=True):
            hits = np.sort(tree.query(geometry, predicate="intersects"))
            if len(hits):
                parts = shapely.intersection(geometry, layer.geometries[hits])
                stacks = [stack + layer.stacks[hit] for hit in hits]
                pieces += zip(parts, stacks, strict=True)
                geometry = geometry.difference(shapely.union_all(layer.geometries[hits]))
            pieces.append((geometry, stack))
        return Mosaic.of(pieces)

    def paint(self, edits: Geometries, first: int) -> "Mosaic":
        """Overlay polygons one at a time, as features `first`, `first` + 1 and so on."""
        mosaic = self
        for number, edit in enumerate(edits, start=first):
            shapely.prepare(edit)
            touched = shapely.intersects(edit, mosaic.geometries)
            cut = mosaic.take(np.flatnonzero(touched).tolist())
            rest = mosaic.take(np.flatnonzero(~touched).tolist())
            mosaic = rest + cut.overlay(Mosaic.of([(edit, (number,))]))
        return mosaic


def flatten(polygons: Geometries, first: int) -> Mosaic:
    """One layer's polygons as features `first` onward; where two overlap, the later one wins."""
    tree = shapely.STRtree(polygons)
    pieces = []
    for index, polygon in enumerate(polygons):
        near = tree.query(polygon)
        later = polygons[np.sort(near[near > index])]
        shapely.prepare(polygon)
        above = later[shapely.relate_pattern(polygon, later, "T********")]
        shapely.destroy_prepared(polygon)
        visible = polygon.difference(shapely.union_all(above)) if len(above) else polygon
        pieces.append((visible, (first + index,)))
    return Mosaic.of(pieces)


def uncovered(polygons: Geometries) -> shapely.Geometry:
    """The part of the globe outside all `polygons`."""
    return _GLOBE.difference(shapely.union_all(polygons))


def _areas_only(geometries: Geometries) -> Geometries:
    """Drop the lines and points that an overlay leaves where polygons merely touch."""
    mixed = shapely.get_type_id(geometries) == shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(mixed):
        parts = shapely.get_parts(shapely.get_parts(geometries[index]))
        geometries[index] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    return geometries
