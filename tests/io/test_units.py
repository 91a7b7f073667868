import contextlib
from math import pi

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crustmag._base.errors import InputError
from crustmag._base.units import susceptibility_scale

SPELLINGS = {
    1: ["SI", " si ", "S.I.", "SI units", "(SI)", "1 SI"],
    1e-3: ["1e-3 SI", "10^-3 SI", "×10⁻³ SI", "SI x 10-3", "0.001 SI", "mSI", "10^{-3} SI"],
    1e-5: ["1E-05 SI", "10**-5 SI", "10^(-5) SI", "1 x 10^−5 SI", "1,0E-05 SI", "SI*1e-5"],
    1e-6: ["x10-6 SI", "micro-SI", "µSI", "μSI", "uSI", "e-6 SI", "1e-6_SI"],
    4 * pi: ["cgs", "c.g.s.", "emu/cm3", "emu/cm³", "emu/cc", "emu/(cm3 Oe)", "cgs emu", "emu"],
    4e-6 * pi: ["1e-6 cgs", "micro-cgs", "10^-6 emu/cm^3", "cgs x 10-6", "10⁻⁶ emu cm⁻³"],
}


@pytest.mark.parametrize(
    ("unit", "scale"), [(unit, scale) for scale, units in SPELLINGS.items() for unit in units]
)
def test_usual_spellings(unit, scale):
    assert susceptibility_scale(unit) == pytest.approx(scale, rel=1e-15)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("SI x 10^3", 'ambiguous.*"1e-3 SI"'),
        ("10³ SI", "ambiguous"),
        ("1e6 cgs", 'ambiguous.*"1e-6 cgs"'),
        ("SI x 1000", "ambiguous"),
        ("10E-3 SI", '"1e-3 SI" or "1e-2 SI"'),
        ("1e-3", "SI or cgs"),
        ("1e-8 m3/kg", "mass"),
        ("emu/g", "mass"),
        ("nT", "unknown"),
        ("SI km", "unknown"),
        ("", "unknown"),
    ],
)
def test_doubtful_units_are_refused(unit, message):
    with pytest.raises(InputError, match=message):
        susceptibility_scale(unit)


@given(st.lists(st.sampled_from([*"10e-^x. ,/", "SI", "cgs", "micro", "10", "99"])).map("".join))
def test_any_text_gives_a_scale_or_an_input_error(unit):
    with contextlib.suppress(InputError):
        assert 0 < susceptibility_scale(unit) <= 4 * pi
