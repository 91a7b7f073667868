"""Figures are those of Grauch and Hudson (2007)."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from survey.fields import MU_0, error, prisms

from crustmag.survey import (
    Stratum,
    contrast_layers,
    fault_amplitude,
    fault_profile,
    gradient_peak_offset,
    required_contrast,
    required_thickness,
)

RIFT = {"height_m": 100, "intensity_nt": 51_715}
OPTIONS = "--height 100 --intensity 51715"
HEADER = "side,top (m),bottom (m),susceptibility (SI)\n"


def test_27_m_of_sediment_give_2_nt(summary):
    found = summary(f"fault contrast --contrast 1e-3 --thickness 27 {OPTIONS} --out out")
    assert found["amplitude_nt"] == approx(2, abs=0.05)
    assert Path("out/thickness_contrast.png").read_bytes().startswith(b"\x89PNG")
    found = summary(f"fault contrast --contrast 1e-3 --amplitude 2 {OPTIONS}")
    assert found["thickness_m"] == approx(27, abs=1)


def test_10_nt_over_a_5_m_scarp(summary):
    found = summary(f"fault contrast --amplitude 10 --thickness 5 {OPTIONS}")
    assert found["contrast_si"] == approx(25e-3, abs=0.5e-3)


@pytest.mark.parametrize(("dip", "bound"), [(60, 112), (70, 72)])
def test_offsets_at_100_m_depth(summary, dip, bound):
    found = summary(f"fault offset --dip {dip} --depth 100 --height 100")
    assert bound - 1 < found["offset_m"] < bound


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(
    ("dip", "inclination", "declination", "azimuth"),
    [(90, 90, 0, 90), (60, 63, 11, 90), (125, -35, -20, 200)],
)
def test_profile_matches_a_staircase_of_prisms(side, dip, inclination, declination, azimuth):
    pytest.importorskip("harmonica")
    far, x = 1e7, np.linspace(-900, 900, 37)
    depths = np.linspace(40, 240, 201)
    boxes = []
    for top in depths[:-1]:
        face = (top + 0.5) / math.tan(math.radians(dip))
        ends = (face, far) if side == "right" else (-far, face)
        boxes.append([*ends, -far, far, -top - 1, -top])
    magnetisation = 2e-3 * 51_715e-9 / MU_0
    found = fault_profile(
        [Stratum(side, 40, 240, 2e-3)],
        x,
        dip_deg=dip,
        inclination_deg=inclination,
        declination_deg=declination,
        azimuth_deg=azimuth,
        **RIFT,
    )
    turned = declination - azimuth + 90  # so that the profile runs east
    assert error(found.anomaly, prisms(x, 0, 100, boxes, magnetisation, inclination, turned)) < 1e-3
    assert error(found.reduced_to_pole, prisms(x, 0, 100, boxes, magnetisation, 90, 0)) < 1e-3
    ahead, behind = (prisms(x + step, 0, 100, boxes, magnetisation, 90, 0) for step in (0.5, -0.5))
    assert error(found.gradient, abs(ahead - behind)) < 1e-3


@given(st.floats(1, 1000), st.floats(0, 500))
def test_amplitude_is_that_of_the_profile(thickness, depth):
    layer = Stratum("right", depth, depth + thickness, 1e-3)
    profile = fault_profile([layer], np.arange(-1500, 1500, 0.5), **RIFT)
    amplitude = fault_amplitude(1e-3, thickness, depth_m=depth, **RIFT)
    assert amplitude == approx(np.ptp(profile.anomaly.values), rel=1e-5)
    assert required_contrast(amplitude, thickness, depth_m=depth, **RIFT) == approx(1e-3)
    assert required_thickness(amplitude, 1e-3, depth_m=depth, **RIFT) == approx(thickness)


@given(st.floats(30, 150), st.floats(0, 300))
def test_offset_is_that_of_an_endlessly_thick_layer(dip, depth):
    layer = Stratum("right", depth, 1e8, 1e-3)
    profile = fault_profile([layer], np.arange(-900, 900, 0.25), dip_deg=dip, **RIFT)
    expected = float(profile.gradient.idxmax())
    assert gradient_peak_offset(dip, depth_m=depth, height_m=100) == approx(expected, abs=0.25)


STACK = st.lists(st.tuples(st.integers(1, 200), st.integers(0, 5)), min_size=1, max_size=5)


@given(STACK, STACK, st.integers(-90, 0), st.floats(30, 150))
def test_contrast_layers_have_the_anomaly_of_the_strata(left, right, scarp, dip):
    strata = []
    for side, stack, top in (("left", left, scarp), ("right", right, 0)):
        for thickness, chi in stack:
            strata.append(Stratum(side, top, top + thickness, chi * 1e-3))
            top += thickness
    layers = contrast_layers(strata)
    x = np.linspace(-1000, 1000, 41)
    found, expected = (fault_profile(each, x, dip_deg=dip, **RIFT) for each in (layers, strata))
    np.testing.assert_allclose(found.anomaly, expected.anomaly, atol=1e-9)
    assert all(layer.susceptibility_si > 0 for layer in layers)


def test_the_profile_of_an_offset_bed(summary):
    Path("strata.csv").write_text(
        "Side;Top (km);Bottom (km);Susceptibility (1e-3 SI)\n"
        "left;0,05;0,2;3\nLeft;0,2;0,4;1\nright;0,15;0,3;3\nright;0,3;0,4;1\n"
    )
    found = summary(f"fault profile strata.csv {OPTIONS} --dip 60 --out out")
    layers = pd.read_csv("out/contrast_layers.csv")
    assert list(layers.side) == ["left", "right"]
    np.testing.assert_allclose(layers.iloc[:, 1:], [[50, 150, 3e-3], [200, 300, 2e-3]])
    assert np.ptp(pd.read_csv("out/profile.csv").anomaly_nt) == approx(found["amplitude_nt"])
    assert Path("out/profile.png").read_bytes().startswith(b"\x89PNG")


def test_strata_that_match_have_no_anomaly(summary):
    Path("strata.csv").write_text(HEADER + "left,0,50,0.01\nright,0,50,0.01\n")
    found = summary(f"fault profile strata.csv {OPTIONS} --out out")
    assert found == {"contrast_layers": 0, "amplitude_nt": 0, "amplitude_at_pole_nt": 0}


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        (HEADER + "rigth,0,50,0.01", 'strata.csv, row 2: unknown side "rigth". Did you mean'),
        (HEADER + "left,50,0,0.01", "strata.csv, row 2: The thickness"),
        (HEADER + "left,0,50,", "strata.csv, row 2: susceptibility is empty"),
        (HEADER + "left,0,50,0.01\nleft,40,60,0.02", "overlap"),
        (HEADER + "left,-150,0,0.01", "not below the sensor"),
        (HEADER, "strata.csv: has a header but no rows"),
        ("side,top,bottom (m),susceptibility (SI)\nleft,0,5,1", "the column top states no unit"),
        ("side,top (m),susceptibility (SI)\nleft,0,1", 'has no column "bottom (m)"'),
    ],
)
def test_bad_strata(refusal, table, complaint):
    Path("strata.csv").write_text(table)
    assert complaint in refusal(f"fault profile strata.csv {OPTIONS} --out out")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (f"contrast --amplitude 30 --contrast 1e-3 {OPTIONS}", "at any thickness"),
        (f"contrast --amplitude 30 {OPTIONS}", "Give two of"),
        ("offset --dip 0 --height 100", "The dip (degrees) must be between"),
        (f"profile absent.csv {OPTIONS} --out out", "absent.csv"),
    ],
)
def test_bad_options(refusal, arguments, complaint):
    assert complaint in refusal(f"fault {arguments}")
