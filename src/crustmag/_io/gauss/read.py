"""Reading Gauss coefficients: SHC, COF, the IGRF table and plain tables."""

import math
import re
import zipfile
import zlib
from pathlib import Path

import numpy as np

from crustmag._base.arrays import REFERENCE_RADIUS_KM as RADIUS_KM
from crustmag._base.arrays import Array
from crustmag._base.errors import InputError, warn
from crustmag._base.seen import SEEN_KEY, Seen
from crustmag._base.units import nanotesla_per
from crustmag._field.coefficients import Coefficients
from crustmag._io.gauss.formats import parse
from crustmag._io.gauss.rows import NUMBER, Lines, Model
from crustmag._io.gauss.write import FORMAT_MARK, FORMAT_VERSION, IN_SAMPLE_NOTE
from crustmag._io.text import decode, read_bytes, read_text

_LARGEST_MEMBER_BYTES = 200_000_000
_PLAIN_SIGNS = str.maketrans("−–\xa0\u202f", "--  ")
_SPACED_ROW = re.compile(r"^[ \t]*(?:[gh][ \t;]+)?\d+[ \t;]+-?\d+[ \t;]+[-+]?\d*,\d", re.M)
# A radius is labelled as one, or stands in a line of bare numbers as pyshtools writes it.
_RADIUS = re.compile(rf"(?:radius|\b(?:r_?0|r_?ref|re?|a) *[=:])\D{{0,30}}({NUMBER})")
_BARE_NUMBERS = re.compile(r"^[\d.,e+# \t-]*$", re.M)
_OTHERS = re.compile("core|cmb|orbit|satell|equat|polar|wgs|ellips|spectr|data|source|outer")
_UNIT = re.compile(r"(?i)\b(?:units?\b|coeff\w*|values|[gh](?:nm)?\b)(?:\W|\b(?:are|in)\b)+(\w+)")


def read_coefficients(
    path: Path, *, epoch: float | None = None, from_degree: int = 1
) -> Coefficients:
    """The model in a file, at `epoch` (a decimal year) if it varies in time.

    A caller that needs no degree below `from_degree` says so. If only those lower degrees vary,
    as in WMMHR, the static part is then returned whatever the epoch.
    """
    text = _text_of(path)
    mark = re.match(rf"# {FORMAT_MARK} (\d+)", text)
    if mark and mark[1] != str(FORMAT_VERSION):
        raise InputError(f"{path.name}: has the newer format {mark[1]}. Upgrade crustmag.")
    lines = Lines.of(_plain(text), path.name)
    with np.errstate(over="ignore", invalid="ignore"):
        start, blocks = parse(lines)
        _check_last_number(text, lines)
        lmin, lmax = blocks[0].lmin, blocks[-1].lmax
        varies = np.concatenate([np.ptp(block.values, axis=1) != 0 for block in blocks])
        skipped = from_degree**2 - lmin**2 if lmin < from_degree <= lmax else 0
        if varies[skipped:].any():
            vector = np.concatenate([_at_epoch(block, epoch, path.name) for block in blocks])
        else:
            skipped, lmin = (skipped, from_degree) if varies.any() else (0, lmin)
            vector = np.concatenate([block.values[:, 0] for block in blocks])[skipped:]
        if not mark:
            header = "\n".join(text.split("\n", lines.numbers[start])[: lines.numbers[start] - 1])
            vector = vector * _to_our_convention(header, lmin, lmax, path.name)
    if not np.isfinite(vector).all():
        raise InputError(f"{path.name}: holds numbers too large to be Gauss coefficients in nT.")
    # Leading degrees of zeros are padding, not a claim that the field has none.
    first = math.isqrt(lmin**2 + int(np.argmax(vector != 0)))
    return Coefficients(vector[first**2 - lmin**2 :], first, lmax, path.name, _seen(text))


def _text_of(path: Path) -> str:
    """A file's text. NOAA ships a model as a zip archive, in which it is the one large file."""
    if read_bytes(path, 4) != b"PK\x03\x04":
        return read_text(path)
    try:
        with zipfile.ZipFile(path) as archive:
            *others, largest = sorted(archive.infolist(), key=lambda member: member.file_size)
            is_alone = largest.file_size > 10 * sum(member.file_size for member in others)
            if is_alone and largest.file_size < _LARGEST_MEMBER_BYTES:
                return decode(archive.read(largest), f"{path.name}: {largest.filename}")
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise InputError(f"{path.name}: is a zip archive that is damaged or locked.") from None
    raise InputError(f"{path.name}: is a zip archive without one clear model. Unpack the file.")


def _seen(text: str) -> Seen:
    """The marks in a file's comments, in which `write_shc` has escaped all but ASCII."""
    marks = ";".join(re.findall(rf"# *{SEEN_KEY} *[:=](.*)", text))
    escapes = r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})"
    return Seen.parse(re.sub(escapes, lambda found: chr(int(found[1][1:], 16)), marks))


def warn_if_in_sample(path: Path) -> None:
    """Pass on the note of a model.shc whose model has seen the observed field."""
    if note := re.search(f"^# (.*{re.escape(IN_SAMPLE_NOTE)})", _text_of(path), re.M):
        warn(f"{path.name}: {note[1]}")


def _to_our_convention(header: str, lmin: int, lmax: int, name: str) -> Array:
    """The factor for each coefficient, from the radius, unit and normalisation in a header."""
    degree, said = np.sqrt(np.arange(lmin**2, (lmax + 1) ** 2)) // 1, header.lower()
    found = [(one, word) for one in re.split("[,;\n]", said) for word in _RADIUS.findall(one)]
    if not (stated := [word for clause, word in found if re.search("ref.{0,9}rad", clause)]):
        stated = re.findall(r"\d+\.\d+(?:e\+?\d+)?", " ".join(_BARE_NUMBERS.findall(said)))
        stated += [word for clause, word in found if not _OTHERS.search(clause)]
    sizes = [km for word in stated for km in (float(word), float(word) / 1e3) if 3e3 < km < 1e4]
    radii = {RADIUS_KM if abs(km - 6371) < 0.3 else km for km in sizes}  # 6371 is ours, rounded
    units = set(filter(None, map(nanotesla_per, _UNIT.findall(header))))
    if len(radii) > 1 or len(units) > 1:
        raise InputError(f"{name}: its header names several radii or units. Keep one of each.")
    if not units and (unknown := re.search(r"(?i)\bunits?\s*[:=].{1,40}", header)):
        warn(f'{name}: is taken to be in nT, despite its note "{unknown[0]}".')
    if (radius := min(radii, default=RADIUS_KM)) != RADIUS_KM:
        warn(f"{name}: its header gives the radius {radius:g} km. It was converted to {RADIUS_KM}.")
    factor = min(units, default=1) * (radius / RADIUS_KM) ** (degree + 2)
    other = re.search(r"(full?y?|4.?pi|4.?π|ortho|\bun)\W?normal", said)
    if "schmidt" in said or not other:
        return factor
    if other[1] == "un":
        raise InputError(f"{name}: is unnormalised. Convert it to Schmidt semi-normalisation.")
    return factor * np.sqrt((2 * degree + 1) / (4 * np.pi if other[1] == "ortho" else 1))


def _plain(text: str) -> str:
    """The text with spaces between numbers that Python can read."""
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS)
    text = text.replace('"', "")
    if "," in text:
        if _SPACED_ROW.search(text):
            text = re.sub(r",(?=\d)", ".", text)
        text = text.replace(",", " ")
    for letter in "Dd":  # Fortran's exponent
        text = re.sub(rf"{letter}(?<=[\d.].)(?=[-+]?\d)", "e", text)
    return text.replace(";", " ")


def _check_last_number(text: str, lines: Lines) -> None:
    """Refuse a file that stops inside its last number, where the ones above show their length."""
    if text[-1].isspace() or len(lines.texts) < 4:
        return
    *above, last = (
        re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|(?<=[eE])[-+]", "", line.split()[-1]))
        for line in lines.texts[-20:]
        if len(line.split()) == len(lines.texts[-1].split())
    )
    if len(above) > 1 and len(set(above)) == 1 and len(last) < len(above[0]):
        raise lines.error(-1, "seems cut short in its last number. If not, add a line break.")


def _at_epoch(model: Model, epoch: float | None, name: str) -> Array:
    if not np.ptp(values := model.values, axis=1).any():
        return values[:, 0]
    breaks = model.times[:: model.step]
    # Rounded inwards, so that the years in the message are accepted.
    span = f"{np.ceil(breaks[0] * 100 - 1e-6) / 100} to {np.floor(breaks[-1] * 100 + 1e-6) / 100}"
    if epoch is None:
        raise InputError(f"{name}: varies in time. Give an epoch from {span}.")
    if not breaks[0] <= epoch <= breaks[-1]:
        raise InputError(f"{name}: covers {span}, not {epoch}. Choose another epoch or model.")
    latest = int(np.searchsorted(model.times, epoch, side="right")) - 1
    if model.order == 1 or model.times[latest] == epoch:
        return values[:, latest]
    # The snapshots from one break to the next determine that piece of the spline.
    start = latest // model.step * model.step
    piece = slice(start, start + model.step + 1)
    times = model.times[piece]
    powers = np.vander((times - epoch) / (times[-1] - times[0]), model.order, increasing=True)
    if not np.isfinite(powers).all():
        raise InputError(f"{name}: its times are not decimal years.")
    return values[:, piece] @ np.linalg.pinv(powers)[0]
