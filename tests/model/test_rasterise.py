import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from small_world import OCEAN_VIS, small_config, write_polygons

import crustmag
from crustmag._base.grid import Grid
from crustmag._geology.rasterise import rasterise
from crustmag._geology.sphere import area_km2

pytestmark = pytest.mark.filterwarnings("ignore:.*polygons overlap")

RADIUS_KM = 6371.2


def shares(polygon, grid, method="area"):
    cells, covered = rasterise(np.array([polygon]), grid, method).cells([0])
    return np.bincount(cells, covered, grid.size).reshape(grid.shape)


def box_km2(width, south, north):
    return RADIUS_KM**2 * np.radians(width) * np.diff(np.sin(np.radians([south, north])))[0]


def painted_km2(tmp_path, outline):
    edits = write_polygons(
        tmp_path / "edits.geojson", ({"name": "A", "vis": OCEAN_VIS + 1}, outline)
    )
    vis = crustmag.load_model("default", small_config(tmp_path) | {"edits": edits}).vis
    return Grid(90).cell_areas_km2 @ (vis.to_numpy() - OCEAN_VIS).sum(axis=1)


corners = st.tuples(st.floats(-180, 180), st.floats(-90, 90))


@given(st.lists(corners, min_size=3, max_size=9), st.sampled_from([3, 7, 12]))
def test_each_cell_gets_the_area_of_its_intersection(points, rows):
    drawn = shapely.MultiPoint(np.round(points, 3)).convex_hull
    polygon, grid = drawn.buffer(0).difference(shapely.Point(10, 10).buffer(25)), Grid(rows)
    half = grid.resolution / 2
    expected = [
        [
            area_km2(polygon & shapely.box(x - half, y - half, x + half, y + half))
            for x in grid.longitudes
        ]
        for y in grid.latitudes
    ]
    found = shares(polygon, grid) * grid.cell_areas_km2[:, None]
    np.testing.assert_allclose(found, expected, atol=1e-5 * grid.cell_areas_km2.max())


@pytest.mark.parametrize(
    ("outline", "km2"),
    [
        (shapely.Polygon([(170, 10), (-170, 10), (-170, -10), (170, -10)]), box_km2(20, -10, 10)),
        (shapely.box(189, 20, 194, 25), box_km2(5, 20, 25)),
        (shapely.Polygon([(x, -75) for x in range(-180, 180, 30)]), box_km2(360, -90, -75)),
        (shapely.box(10.3, 0, 10.31, 30), box_km2(0.01, 0, 30)),
        (shapely.box(0, 0, 9, 9) - shapely.box(3, 3, 6, 6), box_km2(9, 0, 9) - box_km2(3, 3, 6)),
        (
            shapely.Polygon([(0, -5), (10, 5), (10, -5), (0, 5)]),
            4 * RADIUS_KM**2 * (1 - np.cos(np.radians(5))),
        ),
    ],
    ids=["antimeridian", "beyond 180", "pole", "sliver", "hole", "bow-tie"],
)
def test_awkward_edits_keep_their_area_on_the_sphere(tmp_path, outline, km2):
    assert painted_km2(tmp_path, outline) == pytest.approx(km2, rel=1e-6)


def test_the_papers_method_gives_each_cell_to_the_polygon_at_its_centre():
    found = shares(shapely.box(0.5, 0.5, 4.5, 2.9), Grid(90), "centre")
    assert np.argwhere(found).tolist() == [[45, 90], [45, 91]]
    assert found.sum() == 2


def test_a_gap_is_reported_and_filled_or_refused(tmp_path):
    land = ({"name": "North", "vis": 2}, shapely.box(-180, -30, 180, 90))
    overrides = small_config(tmp_path) | {"geology": write_polygons(tmp_path / "a.geojson", land)}
    with pytest.warns(crustmag.InputWarning, match=r"km² \(25% of the globe\) lies in no polygon"):
        assert crustmag.load_model("default", overrides).vis.min() == pytest.approx(OCEAN_VIS)
        with pytest.raises(crustmag.InputError, match="`gaps` refuses"):
            crustmag.load_model("default", overrides | {"gaps": "refuse"})


def test_of_overlapping_polygons_the_later_wins(tmp_path):
    overrides = small_config(tmp_path, ({"name": "Isle", "vis": 2}, shapely.box(0, 0, 20, 20)))
    with pytest.warns(crustmag.InputWarning, match=f"overlap on {box_km2(20, 0, 20):,.0f} km²"):
        assert crustmag.load_model("default", overrides).vis.max() == pytest.approx(2)
