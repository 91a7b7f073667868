"""The region that a user names: a box, a province, a group, a proposal or a polygon file."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from crustmag._base.errors import InputError, did_you_mean
from crustmag._geology.features import name_key
from crustmag._runs.finished_run import FinishedRun
from crustmag._runs.province_layer import read_province_layer

_NUMBER = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)\s*"
_NUMBERS = re.compile(rf"{_NUMBER}(?:[/,]{_NUMBER})+")
_BOX_FORM = "A box is WEST/EAST/SOUTH/NORTH in degrees, such as 10/30/-5/15."


@dataclass(frozen=True)
class Region:
    """`outline` is in longitude and latitude, and cut at the date line."""

    name: str
    kind: str
    outline: shapely.Geometry


def find_region(text: str, runs: Sequence[FinishedRun], layer: str | None = None) -> Region:
    """A name stands for its outlines in all the runs. `layer` is one of a polygon file."""
    named = [one for run in runs for one in _named_regions(run)] if layer is None else []
    known = [name for name, _ in named]
    if found := [one for name, one in named if name_key(name) == name_key(text)]:
        parts = [one.outline for one in found if one.kind == found[0].kind]
        return replace(found[0], outline=shapely.union_all(parts))
    if os.path.isfile(text):  # noqa: PTH113 (never raises)
        return Region(Path(text).name, "polygon file", _read_outline(Path(text), layer))
    if layer is not None:
        raise InputError(f"{text}: is no file, so it has no layer to choose with --layer.")
    if _NUMBERS.fullmatch(text.replace("−", "-")):
        return Region(text, "box", _box(text))
    raise InputError(
        f'"{text}" is no province, group, proposal or file.'
        f"{did_you_mean(text, known, list_up_to=0) or _containing(text, known)} {_BOX_FORM}"
    )


def _named_regions(run: FinishedRun) -> Iterator[tuple[str, Region]]:
    for kind, column in (("province", "name"), ("group", "group")):
        for row, shape in zip(*run.provinces, strict=True):
            if column in row:
                yield str(row[column]), Region(str(row[column]), kind, shape)
    if (path := run.folder / "proposals.gpkg").is_file():
        for row, shape in zip(*read_province_layer(path, "proposals"), strict=True):
            for name in (row["name"], f"proposal {row['rank']}"):
                yield name, Region(row["name"], "proposal", shape)


def _containing(text: str, names: Sequence[str]) -> str:
    found = [f'"{name}"' for name in dict.fromkeys(names) if name_key(text) in name_key(name)]
    return f" Did you mean {' or '.join(found[:5])}?" if found and text.strip() else ""


def _read_outline(path: Path, layer: str | None) -> shapely.Geometry:
    from crustmag._io.polygons.read import read_polygons

    try:
        return shapely.union_all(np.asarray(read_polygons(path, layer=layer).geometry))
    except InputError as error:
        cure = r"Name one in the config: \{path: .*, layer: (.*)\}"
        problems = (re.sub(cure, r"Name one, as in --layer \1", one) for one in error.problems)
        raise InputError(*problems) from None


def _box(text: str) -> shapely.Geometry:
    """It runs east from WEST to EAST, across the date line if need be."""
    sides = [float(side) for side in text.replace("−", "-").split("/") if "," not in side]
    if len(sides) != 4 or "," in text:
        raise InputError(f'"{text}" is no box. {_BOX_FORM}')
    west, east, south, north = sides
    if not -90 <= south < north <= 90:
        raise InputError(f'"{text}": south must be below north, and both within ±90°. {_BOX_FORM}')
    if west == east or max(abs(west), abs(east), abs(east - west)) > 360:
        raise InputError(f'"{text}": west and east must differ, by 360° at most. {_BOX_FORM}')
    start, width = (west + 180) % 360 - 180, (east - west) % 360 or 360
    parts = [shapely.box(start, south, min(start + width, 180), north)]
    if start + width > 180:
        parts.append(shapely.box(-180, south, start + width - 360, north))
    return shapely.union_all(parts)
