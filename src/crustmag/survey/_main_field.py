"""The inducing field at a survey."""

import math

from crustmag._base.errors import InputError
from crustmag.survey._ranges import require_between, require_finite

MU_0 = 4e-7 * math.pi  # T m/A
PLAUSIBLE_INTENSITY_NT = (1_000.0, 200_000.0)


def check_direction(inclination_deg: float, declination_deg: float) -> None:
    require_between("The inclination (degrees, positive down)", inclination_deg, -90, 90)
    require_between("The declination (degrees east of north)", declination_deg, -360, 360)


def check_intensity(intensity_nt: float) -> None:
    require_finite("The field intensity", intensity_nt)
    low, high = PLAUSIBLE_INTENSITY_NT
    if not low <= intensity_nt <= high:
        raise InputError(
            f"A field intensity of {intensity_nt:g} nT is not Earth's (22,000 to 67,000 nT). "
            "Give it in nT: 1 µT is 1000 nT and 1 oersted is 100,000 nT."
        )


def unit_vector(inclination_deg: float, declination_deg: float) -> tuple[float, float, float]:
    """East, north and up components of the field's direction."""
    inclination, declination = math.radians(inclination_deg), math.radians(declination_deg)
    horizontal = math.cos(inclination)
    return (
        horizontal * math.sin(declination),
        horizontal * math.cos(declination),
        -math.sin(inclination),
    )


def induced_magnetisation(susceptibility_si: float, intensity_nt: float) -> float:
    """Magnetisation in A/m that a field induces in a rock, without self-demagnetisation."""
    check_intensity(intensity_nt)
    return susceptibility_si * intensity_nt * 1e-9 / MU_0
