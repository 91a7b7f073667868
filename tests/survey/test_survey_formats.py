"""Dialects of the survey formats, written out by each format's own rules."""

import numpy as np
import pytest

from crustmag._base.errors import InputError, InputWarning
from crustmag._io.readings import collect_readings
from crustmag.survey import read_survey

pytestmark = pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")

X, Y = 500_000 + 100.0 * np.arange(4), 7_000_000 + 50.0 * np.arange(3)
VALUES = np.arange(12.0).reshape(3, 4)  # the southern row first
# For each #SENSE, the rows as they are stored.
STORED = {
    1: [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]],
    -1: [[0, 4, 8], [1, 5, 9], [2, 6, 10], [3, 7, 11]],
    2: [[8, 4, 0], [9, 5, 1], [10, 6, 2], [11, 7, 3]],
    -2: [[8, 9, 10, 11], [4, 5, 6, 7], [0, 1, 2, 3]],
    3: [[11, 10, 9, 8], [7, 6, 5, 4], [3, 2, 1, 0]],
    -3: [[11, 7, 3], [10, 6, 2], [9, 5, 1], [8, 4, 0]],
    4: [[3, 7, 11], [2, 6, 10], [1, 5, 9], [0, 4, 8]],
    -4: [[3, 2, 1, 0], [7, 6, 5, 4], [11, 10, 9, 8]],
}


def assert_in_place(path):
    grid = read_survey(path)
    assert (list(grid.x), list(grid.y)) == (list(X), list(Y))
    np.testing.assert_array_equal(grid, VALUES)


def write_gxf(path, sense, quote="", more=""):
    rows = STORED[sense]
    along, across = (100, 50) if len(rows[0]) == 4 else (50, 100)
    header = {"POINTS": len(rows[0]), "ROWS": len(rows), "PTSEPARATION": along}
    header |= {"RWSEPARATION": across, "XORIGIN": X[0], "YORIGIN": Y[0], "SENSE": sense}
    text = "".join(f"#{key}\n{quote}{value}{quote}\n" for key, value in header.items())
    path.write_text(f"{text}{more}#GRID\n" + "".join(" ".join(map(str, r)) + "\n" for r in rows))
    return path


def write_ers(path, place, rotation="0:0:0.0", cell=""):
    path.with_suffix("").write_bytes(VALUES[::-1].astype("<f4").tobytes())
    lines = (
        "DatasetHeader Begin|DataSetType = ERStorage|DataType = Raster|ByteOrder = LSBFirst|"
        'CoordinateSpace Begin|Datum = "WGS84"|Projection = "SUTM54"|CoordinateType = EN|'
        f"Rotation = {rotation}|CoordinateSpace End|RasterInfo Begin|CellType = IEEE4ByteReal|"
        "CellInfo Begin|Xdimension = 100|Ydimension = 50|CellInfo End|NrOfLines = 3|"
        f"NrOfCellsPerLine = 4|{cell}RegistrationCoord Begin|{place}|RegistrationCoord End|"
        "NrOfBands = 1|RasterInfo End|DatasetHeader End|"
    )
    path.write_text(lines.replace("|", "\n"))
    return path


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("sense", STORED)
def test_gxf_in_any_order_has_its_origin_at_the_bottom_left(tmp_path, sense, quote):
    assert_in_place(write_gxf(tmp_path / "a.gxf", sense, quote))


@pytest.mark.parametrize("names", [("Eastings", "Northings"), ("MetersX", "MetersY")])
def test_er_mapper_by_a_corner_or_by_a_cell(tmp_path, names):
    place = "{} = {{}}|{} = {{}}".format(*names)
    assert_in_place(write_ers(tmp_path / "a.ers", place.format(499_950, 7_000_125)))
    cell = "RegistrationCellX = 1.5|RegistrationCellY = 2.5|"
    assert_in_place(write_ers(tmp_path / "a.ers", place.format(X[1], Y[0]), cell=cell))


@pytest.mark.parametrize("rotation", ["30:0:0.0", "-0:30:0", "12.5"])
def test_a_rotated_er_mapper_grid_is_refused(tmp_path, rotation):
    with pytest.raises(InputError, match="rotated"):
        read_survey(write_ers(tmp_path / "a.ers", "Eastings = 0|Northings = 9", rotation))


def test_geosoft_xyz_with_flight_lines(tmp_path):
    lines = ["/ X Y TMI"]
    for label, y, row in zip(("Line 10", "LINE L20.1", "Tie 9000"), Y, VALUES, strict=True):
        lines += [label, *(f"{x} {y} {value}" for x, value in zip(X, row, strict=True))]
    (tmp_path / "a.xyz").write_text("\n".join(lines))
    assert_in_place(tmp_path / "a.xyz")


def test_a_survey_says_how_it_was_read_and_is_held_against_the_earths_limits(tmp_path):
    path = write_gxf(tmp_path / "a.gxf", 1, more='#TRANSFORM\n0.1, 0, "mT"\n')
    with collect_readings() as readings, pytest.warns(InputWarning, match="nT is implausible"):
        read_survey(path)
    assert readings[0].lines()[-2:] == [
        "  anomaly: 0 to 1.1 mT (unit stated by the file)",
        "  note: x runs from 500000 to 500300, and y from 7000000 to 7000100.",
    ]
