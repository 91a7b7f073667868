"""The record of how an input was read, and the check against what the Earth allows."""

import json

import numpy as np
import pytest

from crustmag._base.errors import InputError, InputWarning
from crustmag._base.plausible import check_plausible, implausible
from crustmag._io.readings import Reading, Values, by_input, collect_readings, report_reading

READING = Reading(
    "vis.csv",
    "text table",
    "4 × 3 nodes",
    used=("lon", "lat", "vis"),
    unused=("err\x1bor",),
    values=(Values.of("VIS", [np.nan, 2.5, None, -1], "SI km", "assumed"),),
    crs="WGS 84",
    extent=(10, 13, -2, 0),
)


def test_a_reading_prints_as_plain_lines():
    assert READING.lines() == [
        "vis.csv: text table, 4 × 3 nodes",
        "  used: lon, lat, vis",
        "  not used: err or",
        "  coordinates: WGS 84 (stated by the file)",
        "  extent: longitude 10 to 13, latitude -2 to 0",
        "  VIS: -1 to 2.5 SI km (unit assumed)",
    ]


@pytest.mark.parametrize("reading", [READING, Reading("a", "b", values=(Values.of("c", []),))])
def test_a_reading_survives_json(reading):
    assert Reading.from_json(json.loads(json.dumps(reading.to_json(), allow_nan=False))) == reading


def test_readings_are_collected_once_by_every_open_block():
    other, hidden = Reading("other", "CSV"), Reading("hidden", "CSV")
    report_reading(hidden)
    with collect_readings() as outer:
        report_reading(READING, READING)
        with collect_readings() as inner:
            report_reading(other, READING)
        with collect_readings(pass_on=False) as private:
            report_reading(hidden)
    assert (outer, inner, private) == ([READING, other], [other, READING], [hidden])


def test_a_file_read_in_parts_is_one_input_and_a_condition_uses_an_attribute():
    layers = [
        Reading("c.nc", "netCDF", "", (name,), (other, "top"), (Values("thickness", "km"),))
        for name, other in (("upper", "lower"), ("lower", "upper"))
    ]
    polygons = Reading("map.shp", "Shapefile", "2 polygons", ("name",), ("AGE", "area"))
    crust, shapes, _ = by_input([*layers, polygons, Reading("t.csv", "CSV", used=("if_age",))])
    assert (crust.used, crust.unused) == (("upper", "lower"), ("top",))
    assert [one.name for one in crust.values] == ["thickness in upper", "thickness in lower"]
    assert (shapes.used, shapes.unused) == (("name", "AGE"), ("area",))


def test_usual_values_pass_unusual_ones_warn_and_impossible_ones_are_refused():
    assert implausible("susceptibility", [-1e-5, np.nan, 0.3]) is None
    assert implausible("vis", []) is None
    with pytest.warns(InputWarning, match="lab.csv: a susceptibility of 3 SI is implausible"):
        check_plausible("susceptibility", [0.1, 3], "lab.csv")
    with pytest.raises(InputError, match=r"-0.999 SI is implausible.* Leave it blank."):
        check_plausible("susceptibility", [0.05, -0.999], "lab.csv", "Leave it blank.")
