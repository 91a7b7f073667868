"""Refusing numbers that make no physical sense, by name and with the allowed range."""

import math

from crustmag._base.errors import InputError


def require_finite(name: str, value: float) -> None:
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}.")


def require_positive(name: str, value: float) -> None:
    require_finite(name, value)
    if value <= 0:
        raise InputError(f"{name} must be above zero, not {value:g}.")


def require_between(name: str, value: float, low: float, high: float = math.inf) -> None:
    require_finite(name, value)
    if not low <= value <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {allowed}, not {value:g}.")
