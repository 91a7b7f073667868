"""Numbers as people type them, with either decimal mark."""

import math
import re
from collections.abc import Callable, Iterable

from crustmag._errors import InputError

_SIGNS = str.maketrans("−–‐‑‒﹣－⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹’", "--------+0123456789'")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d[\d.,' ]*?)"
    r"(?:[eEdD](?P<e>[-+]?\d+)| ?[x×*·] ?10(?:\^|\*\*|(?=-))(?P<power>[-+]?\d+))?",
    re.ASCII,
)
# For each decimal mark: digits that may be grouped in thousands, then perhaps a fraction.
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '])\d{3}(?:\2\d{3})*)(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(?:\2\d{3})*)(?:,(\d+))?"),
}


def parse_number(text: str, decimal_mark: Callable[[], str | None]) -> float:
    """The value of `text`. `decimal_mark` is asked only when it matters, as for 1,234.

    The message of an `InputError` starts with the text; the caller puts the place before it.
    """
    readings = _readings(text)
    if not readings:
        raise InputError(f'"{text}" is not a number.')
    if len(set(readings.values())) == 1:
        value = next(iter(readings.values()))
    elif mark := decimal_mark():
        value = readings[mark]
    else:
        small, large = sorted(readings.values(), key=abs)
        raise InputError(
            f'"{text}" could mean {small:g} or {large:g}, and the table does not show which. '
            f"Write {text}0 for the first or {large:g} for the second."
        )
    if not math.isfinite(value):
        raise InputError(f'"{text}" is too large a number.')
    return value


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those `texts` that can be read in one way only."""
    return {next(iter(found)) for text in texts if len(found := _readings(text)) == 1}


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes sense of it."""
    if not text.isascii():
        text = re.sub("(?<=10)(?=[⁺⁰¹²³⁴⁵⁶⁷⁸⁹])", "^", text).translate(_SIGNS)
    number = _NUMBER.fullmatch(text)
    if not number:
        return {}
    exponent = number["e"] or number["power"]
    return {
        mark: float(
            f"{number['sign']}{digits[1].replace(digits[2] or ' ', '')}.{digits[3] or 0}"
            f"e{exponent or 0}"
        )
        for mark, pattern in _DIGITS.items()
        # Nobody groups thousands in front of an exponent.
        if (digits := pattern.fullmatch(number["digits"])) and not (exponent and digits[2])
    }
