"""Damaged text is either read into something sound or refused with an InputError."""

import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from crustmag._errors import InputError
from crustmag._io.crust_models import read_crust
from crustmag._io.grids import read_grid
from crustmag._io.polygons import read_polygons

pytestmark = pytest.mark.filterwarnings("error", "ignore::crustmag._errors.InputWarning")

POLYGONS = {
    "gmt": '# @GPOLYGON @Nname|z @Tstring|double\n>\n# @D"a b"|1\n0 0\n9 0\n9 9\n'
    ">\n# @H\n5 1\n6 1\n6 2",
    "geojson": '{"type":"Polygon","coordinates":[[[170,0],[-170,0],[-170,9],[170,0]]]}',
    "kml": "<kml><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>0,70 120,70 "
    "-120,75</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>",
}
GRIDS = {
    "xyz": "lon,lat,z (km)\n0,0,1\n1,0,2\n2,0,3\n0,1,4\n1,1,5\n2,1,6\n",
    "esri": "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value 9\n"
    "1 2 9\n4 5 6\n",
}
CRUST2_KEY = "A0 ocean\n" + "1 2 3 4 5 6 7 8\n" * 3 + "0 4 1 0 2 2 3 inf. 12\n"
NUMBERS = ["nan", "inf", "1e308", "1e-320", "-1", "0", "180", "-180", "360", "90", "9" * 30]
EDITS = st.lists(
    st.tuples(st.integers(0, 200), st.sampled_from([*NUMBERS, "", "null", *' \n",;>#|[]@'])),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzed") / "input.txt"


def damaged(text, edits):
    words = re.findall(r"-?\w+|\W", text)
    for place, word in edits:
        words[place % len(words)] = word
    return "".join(words)


def read_or_refuse(reader, path, **options):
    try:
        return reader(path, **options)
    except InputError as error:
        assert path.stem in str(error)
        return None


@pytest.mark.parametrize("text", POLYGONS.values(), ids=POLYGONS)
@given(edits=EDITS)
def test_polygons(path, text, edits):
    path.write_text(damaged(text, edits))
    if (frame := read_or_refuse(read_polygons, path)) is not None:
        assert frame.is_valid.all()
        assert frame.covered_by(shapely.box(-180, -90, 180, 90)).all()


@pytest.mark.parametrize("text", GRIDS.values(), ids=GRIDS)
@given(edits=EDITS)
def test_grids(path, text, edits):
    path.write_text(damaged(text, edits))
    if (grid := read_or_refuse(read_grid, path, quantity="vis")) is not None:
        for steps in (np.diff(grid.lon), np.diff(grid.lat)):
            assert steps.min() > 0
            assert np.ptp(steps) < 1e-8


@given(edits=EDITS)
def test_crust2_key(path, edits):
    rows = [f"{lat}" + " A0" * 180 for lat in range(90, -90, -2)]
    path.write_text("\n".join([" ".join(map(str, range(-180, 180, 2))), *rows]))
    path.with_name("input_key.txt").write_text(damaged(CRUST2_KEY, edits))
    if (crust := read_or_refuse(read_crust, path)) is not None:
        assert (crust.to_dataarray() >= 0).all()
