"""The region that a user names: a box, a province, a group, a proposal or a polygon file."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from crustmag._base.errors import InputError, did_you_mean
from crustmag._geology.features import name_key
from crustmag._geology.sphere import onto_sphere
from crustmag._model.prediction import Prediction

_NUMBER = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)\s*"
_NUMBERS = re.compile(rf"{_NUMBER}(?:[/,]{_NUMBER})+")
_BOX_FORM = "A box is WEST/EAST/SOUTH/NORTH in degrees, such as 10/30/-5/15."


@dataclass(frozen=True)
class Region:
    """`outline` is in longitude and latitude, and cut at the date line.

    One that `is_searched` was found in the observed field, and so stands out in it by construction.
    """

    name: str
    kind: str
    outline: shapely.Geometry
    is_searched: bool = False


GLOBE = Region("the globe", "box", shapely.box(-180, -90, 180, 90))


def find_region(given: Any, models: Sequence[Prediction], layer: str | None = None) -> Region:
    """`given` is a text, a path, or polygons in longitude and latitude.

    A name stands for its outlines in all the models. `layer` is one of a polygon file.
    """
    if isinstance(given, Region):
        return given
    if not isinstance(given, str | os.PathLike):
        return Region("the outline", "polygon", _drawn(given))
    text = os.fspath(given)
    named = [one for model in models for one in _named_regions(model)] if layer is None else []
    known = [name for name, _ in named]
    if found := [one for name, one in named if name_key(name) == name_key(text)]:
        parts = [one.outline for one in found if one.kind == found[0].kind]
        return replace(found[0], outline=shapely.union_all(parts))
    if os.path.isfile(text):  # noqa: PTH113 (never raises)
        return _read_region(Path(text), layer)
    if layer is not None:
        raise InputError(f"{text}: is no file, so it has no layer to choose with --layer.")
    if _NUMBERS.fullmatch(text.replace("−", "-")):
        return Region(text, "box", _box(text))
    raise InputError(
        f'"{text}" is no province, group, proposal or file.'
        f"{did_you_mean(text, known, list_up_to=0) or _containing(text, known)} {_BOX_FORM}"
    )


def _named_regions(model: Prediction) -> Iterator[tuple[str, Region]]:
    for kind, column in (("province", "name"), ("group", "group")):
        for row, shape in zip(*model.provinces, strict=True):
            if column in row:
                is_searched = bool(row.get("derived")) and row.get("layer") == "edits"
                yield str(row[column]), Region(str(row[column]), kind, shape, is_searched)
    for row, shape in zip(*model.proposals, strict=True):
        for name in (row["name"], f"proposal {row['rank']}"):
            yield name, Region(row["name"], "proposal", shape, is_searched=True)


def _drawn(given: Any) -> shapely.Geometry:
    if getattr(given, "crs", None) is not None:  # a GeoDataFrame or a GeoSeries
        given = shapely.union_all(
            [onto_sphere(one) for one in given.geometry.dropna().to_crs(4326)]
        )
    if not isinstance(given, shapely.Geometry):
        raise InputError(
            "A region is a name, a box, a polygon file, a shapely polygon or a GeoDataFrame with "
            f"a coordinate system, not {type(given).__name__}."
        )
    on_globe = (np.abs(given.bounds) <= (360, 90, 360, 90)).all()
    if not on_globe or (outline := onto_sphere(given)).is_empty:
        raise InputError("The outline must be a polygon in degrees of longitude and latitude.")
    return outline


def _containing(text: str, names: Sequence[str]) -> str:
    found = [f'"{name}"' for name in dict.fromkeys(names) if name_key(text) in name_key(name)]
    return f" Did you mean {' or '.join(found[:5])}?" if found and text.strip() else ""


def _read_region(path: Path, layer: str | None) -> Region:
    from crustmag._io.polygons.read import read_polygons

    try:
        frame = read_polygons(path, layer=layer)
    except InputError as error:
        cure = r"Name one in the config: \{path: .*, layer: (.*)\}"
        problems = (re.sub(cure, r"Name one, as in --layer \1", one) for one in error.problems)
        raise InputError(*problems) from None
    is_searched = "derived" in frame and bool(frame["derived"].dropna().any())
    return Region(path.name, "polygon file", shapely.union_all(frame.geometry), is_searched)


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
