"""Painted edits against a plain test of which polygons hold each point."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from small_world import OCEAN_VIS, small_config, vis_at, write_polygons

from crustmag import InputError
from crustmag._base.limits import MAX_EDITS_DEEP
from crustmag._geology.mosaic import Mosaic

HALVES = [shapely.box(0, 0, 5, 12), shapely.box(5, 0, 12, 12)]
BASE = Mosaic.of([(half, (index,)) for index, half in enumerate(HALVES)])
POINTS = shapely.points(np.random.default_rng(0).uniform(0, 12, (300, 2)))

# On whole numbers, edits often share edges and corners, or are the same.
place, size = st.integers(-2, 11), st.integers(1, 6)
boxes = st.builds(lambda x, y, width: shapely.box(x, y, x + width, y + 3), place, place, size)
discs = st.builds(lambda x, y, radius: shapely.Point(x, y).buffer(radius), place, place, size)
rings = discs.map(lambda disc: disc - disc.centroid.buffer(0.7))
in_two = st.builds(shapely.union, boxes, boxes)
outlines = st.one_of(boxes, discs, rings, in_two, st.just(shapely.MultiPolygon()))


@given(st.lists(outlines, max_size=12))
def test_each_point_lies_in_one_piece_whose_stack_is_the_polygons_there(edits):
    painted = BASE.paint(np.array(edits, dtype=object), first=2)
    assert shapely.is_valid(painted.geometries).all()
    assert shapely.area(painted.geometries).sum() == pytest.approx(144, rel=1e-12)
    for point in POINTS:
        (piece,) = np.flatnonzero(shapely.contains(painted.geometries, point))
        there = np.flatnonzero(shapely.contains([*HALVES, *edits], point))
        assert painted.stacks[piece] == tuple(there)


def test_edits_that_overlap_by_slivers_each_keep_their_area():
    random = np.random.default_rng(0)
    seeds = shapely.multipoints(random.uniform(1, 11, (60, 2)))
    tiles = shapely.get_parts(shapely.voronoi_polygons(seeds)) & shapely.box(1, 1, 11, 11)
    shifts = random.normal(size=(60, 2)) * 10.0 ** random.integers(-15, -3, (60, 1))
    edits = np.array(
        [shapely.affinity.translate(tile, *shifts[at]) for at, tile in enumerate(tiles)]
    )
    painted = BASE.paint(edits, first=2)
    areas = np.zeros(62)
    for stack, area in zip(painted.stacks, shapely.area(painted.geometries), strict=True):
        areas[list(stack)] += area
    np.testing.assert_allclose(areas, shapely.area([*HALVES, *edits]), atol=1e-10)


def test_edits_pile_up_to_a_limit(tmp_path):
    def piled(count):
        edit = ({"name": "Body", "add_vis": 0.01}, shapely.box(0, 0, 20, 20))
        edits = write_polygons(tmp_path / "edits.geojson", *[edit] * count)
        return vis_at(small_config(tmp_path) | {"edits": edits})

    assert piled(MAX_EDITS_DEEP) == pytest.approx(OCEAN_VIS + 0.01 * MAX_EDITS_DEEP)
    with pytest.raises(
        InputError, match=r"edits\.geojson.*201 edits lie one on another.*extra_vis"
    ):
        piled(MAX_EDITS_DEEP + 1)
