"""The rasterised map on disk. It holds plain arrays and JSON, so opening it never runs code."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from crustmag._geology.coverage import Coverage
from crustmag._geology.features import Feature
from crustmag._grid import Grid
from crustmag._project.assembly import Pieces

if TYPE_CHECKING:
    from crustmag._geology.world import WorldMap

_RUNS = ("offsets", "starts", "lengths", "shares")


def write_map(path: Path, world: "WorldMap") -> None:
    import shapely

    about = {
        "rows": world.coverage.grid.rows,
        "features": [asdict(feature) for feature in world.features],
        "stacks": [list(map(int, stack)) for stack in world.mosaic.stacks],
        "gap_km2": float(world.gap_km2),
        "overlap_km2": float(world.overlap_km2),
    }
    outlines = shapely.to_wkb(world.mosaic.geometries)
    np.savez(
        path,
        about=np.frombuffer(json.dumps(about).encode(), dtype=np.uint8),
        outlines=np.frombuffer(b"".join(outlines), dtype=np.uint8),
        ends=np.cumsum([len(outline) for outline in outlines]),
        **{name: getattr(world.coverage, name) for name in _RUNS},
    )


def read_pieces(path: Path) -> Pieces:
    with np.load(path) as stored:
        about = json.loads(stored["about"].tobytes())
        coverage = Coverage(Grid(about["rows"]), *(stored[name] for name in _RUNS))
    features = [Feature(**feature) for feature in about["features"]]
    stacks = [tuple(stack) for stack in about["stacks"]]
    return Pieces(features, stacks, coverage, about["gap_km2"], about["overlap_km2"])


def read_map(path: Path) -> "WorldMap":
    import shapely

    from crustmag._geology.mosaic import Mosaic
    from crustmag._geology.world import WorldMap

    with np.load(path) as stored:
        outlines = [part.tobytes() for part in np.split(stored["outlines"], stored["ends"][:-1])]
    pieces = read_pieces(path)
    mosaic = Mosaic(shapely.from_wkb(outlines), pieces.stacks)
    return WorldMap(pieces.features, mosaic, pieces.coverage, pieces.gap_km2, pieces.overlap_km2)
