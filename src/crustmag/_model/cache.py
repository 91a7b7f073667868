"""The slow parts of a model on disk, as plain arrays and JSON: opening them never runs code."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from crustmag._base.grid import Grid
from crustmag._config.schema import Config
from crustmag._geology.coverage import Coverage
from crustmag._geology.features import Feature
from crustmag._model.assembly import Assembly, Pieces, assemble, read_legend
from crustmag._model.fitted import with_fit
from crustmag._model.grids import thickness_models
from crustmag._sources.parts import Part, read_parts

if TYPE_CHECKING:
    from crustmag._geology.world import WorldMap

_RUNS = ("offsets", "starts", "lengths", "shares")


def load_assembly(
    config: Config,
    world: Path | None,
    layers: Sequence[Path],
    sources: Sequence[Path],
    fit: Mapping[str, Any] | None = None,
    *,
    induced_only: bool = False,
    doubting: bool = False,
) -> Assembly:
    """The linear model from the tables and the cached files, with the multipliers of any `fit`."""
    pieces, thickness, others = read_cached(config, world, layers, sources)
    legend = read_legend(config, pieces.features, partial(with_fit, fit) if fit else None)
    return assemble(
        config, pieces, legend, thickness, others, induced_only=induced_only, doubting=doubting
    )


def read_cached(
    config: Config, world: Path | None, layers: Sequence[Path], sources: Sequence[Path]
) -> tuple[Pieces, dict[str, np.ndarray], list[Part]]:
    """The map's pieces, the thickness models and the other sources. A ready grid has no map."""
    others = [part for path in sources for part in read_parts(path)]
    if not world:
        return Pieces.none(Grid.with_resolution(config.grid.resolution)), {}, others
    grids = (np.asarray(np.load(path, mmap_mode="r")) for path in layers)
    return read_pieces(world), dict(zip(thickness_models(config), grids, strict=True)), others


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
