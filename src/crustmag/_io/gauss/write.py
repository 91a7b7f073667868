"""SHC files that chaosmagpy and pyshtools read too."""

from collections.abc import Sequence
from pathlib import Path

from crustmag._base.arrays import REFERENCE_RADIUS_KM
from crustmag._base.messages import printable
from crustmag._base.seen import UNSEEN, Seen
from crustmag._field.coefficients import Coefficients, degrees_and_orders

FORMAT_MARK = "crustmag model, format"
FORMAT_VERSION = 1


def write_shc(
    path: Path,
    coefficients: Coefficients,
    *,
    epoch: float,
    comments: Sequence[str] = (),
    seen: Seen = UNSEEN,
) -> None:
    """Write a static model straight to `path`; the caller makes that atomic.

    The file is marked with `seen` and with what the coefficients themselves have seen.
    """
    notes = [
        f"{FORMAT_MARK} {FORMAT_VERSION}",
        *(line for comment in comments for line in comment.splitlines()),
        *(f"{key}: {text}" for key, text in (coefficients.seen | seen).metadata().items()),
        f"Schmidt semi-normalised Gauss coefficients in nT at radius {REFERENCE_RADIUS_KM} km.",
        "Columns: degree, order (negative for h), value.",
    ]
    degree, order = degrees_and_orders(coefficients.lmin, coefficients.lmax)
    rows = zip(degree.tolist(), order.tolist(), coefficients.values.tolist(), strict=True)
    lines = [
        *("# " + printable(note) for note in notes),
        f"{coefficients.lmin} {coefficients.lmax} 1 1 1",
        repr(float(epoch)),
        *(f"{n:4d} {m:5d} {value: .16e}" for n, m, value in rows),
    ]
    # Other programs open the file in the local encoding, so it holds only ASCII.
    path.write_bytes("\n".join([*lines, ""]).encode("ascii", errors="backslashreplace"))
