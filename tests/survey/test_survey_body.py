"""Figures are those of Forester (1953), Iron Mountain."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from survey.fields import MU_0, dipole

from crustmag.survey import (
    axis_ratio_from_anomaly,
    demagnetising_factor,
    depth_from_half_width,
    depth_from_two_heights,
    spheroid_anomaly,
)

FIELD = 44_000.0
CGS = 4 * math.pi


def test_ten_to_one_prolate_spheroid(summary):
    found = summary("body peak --axis-ratio 10 --susceptibility 1 --intensity 44000")
    assert found["demagnetising_factor"] == approx(0.020, abs=5e-4)


@pytest.mark.parametrize(
    ("anomaly", "cgs", "ratio"), [(15_000, 0.10, 0.47), (15_000, 0.17, 0.36), (10_000, 0.10, 0.29)]
)
def test_shapes_of_the_orebodies(summary, anomaly, cgs, ratio):
    found = summary(
        f"body shape --anomaly {anomaly} --susceptibility {cgs} --unit cgs --intensity 44000"
    )
    assert found["axis_ratio"] == approx(ratio, abs=0.02)  # the thesis read them from a graph
    assert found["susceptibility_si"] == approx(cgs * CGS)


def test_orebody_f_to_two_decimals():
    assert round(axis_ratio_from_anomaly(15_000, 0.1 * CGS, intensity_nt=FIELD), 2) == 0.47


def test_depth_from_the_platform(summary):
    found = summary("body depth --lower 2220 --upper 1840 --rise 11.7 --feet")
    assert found["sphere_depth_ft"] == approx(180, abs=2)
    assert found["cylinder_depth_ft"] == approx(120, abs=2)
    assert found["sphere_depth_m"] == approx(0.3048 * found["sphere_depth_ft"])


def test_half_width_rules(summary):
    found = summary("body depth --half-width 85 --feet")
    assert found["sphere_depth_ft"] == approx(170, abs=1)
    assert found["cylinder_depth_ft"] == approx(2.05 * 85, abs=1)


@given(st.floats(1.05, 500))
def test_factors_match_the_closed_forms(m):
    root = math.sqrt(m**2 - 1)
    assert demagnetising_factor(m) == approx((m / root * math.log(m + root) - 1) / root**2)
    assert demagnetising_factor(1 / m) == approx(m**2 / root**2 * (1 - math.asin(root / m) / root))


@pytest.mark.parametrize("axis", ["vertical", "horizontal"])
def test_a_buried_sphere_is_a_dipole(axis):
    chi, radius, depth = 1.5, 10.0, 35.0
    moment = chi / (1 + chi / 3) * FIELD * 1e-9 / MU_0 * 4 / 3 * math.pi * radius**3
    found = spheroid_anomaly(chi, 1, intensity_nt=FIELD, axis=axis, depth_ratio=depth / radius)
    assert found == approx(dipole(0, 0, depth, moment, 90, 0))


@pytest.mark.parametrize("ratio", [0.3, 4.0])
def test_a_buried_spheroid_is_a_stack_of_discs(ratio):
    chi, height = 2.0, 1.7 * ratio

    def disc(z):
        squared = 1 - (z / ratio) ** 2
        return squared / 2 / (squared + (height - z) ** 2) ** 1.5

    expected = FIELD * chi / (1 + demagnetising_factor(ratio) * chi) * quad(disc, -ratio, ratio)[0]
    assert spheroid_anomaly(chi, ratio, intensity_nt=FIELD, depth_ratio=1.7) == approx(expected)


def test_a_long_level_spheroid_is_a_cylinder():
    found = spheroid_anomaly(2, 5000, intensity_nt=FIELD, axis="horizontal", depth_ratio=3)
    assert found == approx(FIELD * 2 / (1 + 2 / 2) / (2 * 3**2), rel=1e-4)


@given(st.floats(0.01, 30), st.floats(0.01, 10), st.sampled_from(["vertical", "horizontal"]))
def test_shape_undoes_the_anomaly(ratio, chi, axis):
    peak = spheroid_anomaly(chi, ratio, intensity_nt=FIELD, axis=axis)
    assert axis_ratio_from_anomaly(peak, chi, intensity_nt=FIELD, axis=axis) == approx(ratio)


@pytest.mark.parametrize(("shape", "along"), [("sphere", [0]), ("cylinder", range(-3000, 3001, 5))])
def test_depths_of_summed_dipoles(shape, along):
    def field(x, height):
        return dipole(x, np.array(along, dtype=float)[:, None], height, 1e5, 90, 0).sum(axis=0)

    x = np.linspace(0, 40, 401)
    profile = field(x, 40.0)
    half_width = np.interp(-0.5, -profile / profile[0], x)
    assert depth_from_half_width(half_width, shape) == approx(40, rel=1e-3)
    assert depth_from_two_heights(profile[0], field(0, 45.0)[0], 5, shape) == approx(40, rel=1e-3)


def test_the_figure_is_drawn(summary):
    summary("body peak --axis-ratio 0.5 --susceptibility 1 --intensity 44000 --out out")
    assert Path("out/spheroid.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("shape --anomaly 90000 --susceptibility 0.1 --intensity 44000", "No spheroid of 0.1 SI"),
        ("shape --anomaly 900 --susceptibility 0.1 --intensity 0.44", "Give it in nT"),
        ("shape --anomaly 9 --susceptibility 1 --unit ppm --intensity 44000", "--unit: unknown"),
        ("peak --axis-ratio 0 --susceptibility 1 --intensity 44000", "axis ratio must be"),
        ("peak --axis-ratio 1 --susceptibility nan --intensity 44000", "finite"),
        ("depth --lower 100 --upper 120 --rise 3", "must weaken upward"),
        ("depth --lower 100 --upper 0 --rise 3", "must weaken upward"),
        ("depth --lower 100 --half-width 3", "Give either"),
    ],
)
def test_bad_input(refusal, arguments, complaint):
    assert complaint in refusal(f"body {arguments}")
