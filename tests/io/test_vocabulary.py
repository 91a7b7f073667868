import pytest

from crustmag._base.vocabulary import axis_kind, axis_sign, find_axes, split_unit, vertical_sign

KINDS = {
    "lon": ["Lon_WGS84", "decimalLongitude", "LONG (°E)", "nav_lon", "degrees_east", "X_Long"],
    "lat": ["GDA94 Latitude", "LatDD", "XLAT", "lat_deg", "degree_N", "Breite", "lat2"],
    "x": ["POINT_X", "Easting (m)", "UTM_E", "x_km", "projection_x_coordinate", "grid_longitude"],
    "y": ["Y_UTM33", "northing_m", "YCoord", "rlat", "y1", "N"],
    None: ["long_name", "colatitude", "x_gradient", "north component", "lat_error", "z", ""],
}


@pytest.mark.parametrize(("heading", "kind"), [(h, k) for k in KINDS for h in KINDS[k]])
def test_axes_are_known_by_their_words(heading, kind):
    assert axis_kind(heading) == kind


@pytest.mark.parametrize(
    ("headings", "axes"),
    [
        ("id,lat,lon", (2, 1)),
        ("X,Y,Z,Northing,Easting", (4, 3)),
        ("n,e,x,y", (2, 3)),
        ("x,y,latitude,longitude", (3, 2)),
        ("Collar_Lat,Collar_Lon,vis", (1, 0)),
        ("lon_error,lat_error,lat,lon", (3, 2)),
        ("lat,x,vis", None),
        ("a,b,c", None),
    ],
)
def test_the_clearest_pair_wins(headings, axes):
    assert find_axes(headings.split(",")) == axes


def test_directions():
    backward = ["Longitude (°W)", "lat_S", "degrees_west", "West longitude"]
    assert {axis_sign(heading) for heading in backward} == {-1}
    assert {axis_sign(heading) for heading in ["lon", "Lat (N)", "lon (E+, W-)", "x"]} == {1}
    assert list(map(vertical_sign, ["Depth (km)", "positive up", "z"])) == [-1, 1, None]


def test_units_in_headings():
    assert split_unit("chi [emu/(cm3 Oe)]") == ("chi", "emu/(cm3 Oe)")
    assert split_unit("vis_si_km") == ("vis", "si_km")
    assert split_unit("Moho in m") == ("Moho", "m")
    assert split_unit("thickness_km", bare=False) == ("thickness_km", "")
