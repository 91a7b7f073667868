"""Named polygons of the connected areas of CRUST1.0's crustal types."""

import csv
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage
from sphere import unit_vectors

# In the order of the type numbers.
TYPES = (
    "Platform",
    "Slow thin platform",
    "Antarctic Archean",
    "Early Archean",
    "Late Archean",
    "Early to mid Proterozoic",
    "Antarctic early to mid Proterozoic",
    "Late Proterozoic",
    "Slow late Proterozoic",
    "Island arc",
    "Forearc",
    "Continental arc",
    "Slow continental arc",
    "Extended crust",
    "Antarctic extended crust",
    "Antarctic orogen",
    "Orogen with thin lower crust",
    "Orogen with fast middle crust",
    "Orogen with slow lower crust",
    "Slow orogen",
    "Continent-margin transition",
    "Antarctic margin",
    "Rift",
    "Phanerozoic",
    "Fast Phanerozoic",
    "Normal oceanic",
    "Young oceanic",
    "Oceanic plateau",
    "Continental shelf",
    "Continental slope",
    "Inactive ridge",
    "Thinned continental crust",
    "Continental plateau",
    "Caspian depression",
    "Intermediate crust",
    "Caspian oceanic",
)
# Types from this number on are named after seas and submarine features, the others after land.
FIRST_MARINE_TYPE = TYPES.index("Normal oceanic")
WORLD_OCEAN_CELLS = 20_000
# An edge longer than 180 degrees would read as crossing the antimeridian.
BREAK_MERIDIANS = (-90, 0, 90)


def connected_areas(mask: np.ndarray) -> Iterator[np.ndarray]:
    """Masks of the cells that touch by a side or a corner, across the antimeridian too."""
    labels, _ = ndimage.label(np.hstack([mask, mask[:, :1]]), structure=np.ones((3, 3)))
    for row in np.flatnonzero(mask[:, 0]):
        labels[labels == labels[row, -1]] = labels[row, 0]
    labels = labels[:, :-1]
    for label in np.unique(labels[mask]):
        yield labels == label


def ring_coordinates(ring: shapely.LinearRing) -> list[list[int]]:
    """Whole-degree vertices, at most 90 degrees of longitude apart."""
    corners = np.array(ring.coords, dtype=int).tolist()
    vertices = corners[:1]
    for (start, _), (end, lat) in pairwise(corners):
        crossed = [lon for lon in BREAK_MERIDIANS if min(start, end) < lon < max(start, end)]
        vertices += [[lon, lat] for lon in [*sorted(crossed, reverse=end < start), end]]
    return vertices


def outline(west_deg: np.ndarray, south_deg: np.ndarray) -> dict:
    """GeoJSON geometry of the union of one-degree cells."""
    union = shapely.union_all(shapely.box(west_deg, south_deg, west_deg + 1, south_deg + 1))
    union = shapely.orient_polygons(union.simplify(0).normalize())
    parts = [
        [ring_coordinates(ring) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(union)
    ]
    if len(parts) == 1:
        return {"type": "Polygon", "coordinates": parts[0]}
    return {"type": "MultiPolygon", "coordinates": parts}


def read_gazetteer(setting: str) -> tuple[list[str], np.ndarray]:
    """Names and unit vectors of the model-labelled region points of "land" or "sea"."""
    with Path(__file__).with_name("gazetteer.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["setting"] in (setting, "both")]
    lat, lon = np.array([(row["lat"], row["lon"]) for row in rows], dtype=float).T
    return [row["region"] for row in rows], unit_vectors(lat, lon)


def crustal_type_features(types: np.ndarray) -> list[dict]:
    """GeoJSON features from the one-degree type grid, whose first cell is at 89.5°N, 179.5°W.

    Each is named after the gazetteer point nearest its centre. Namesakes are numbered by size.
    """
    south, west = np.mgrid[89:-91:-1, -180:180]
    cell_area = np.cos(np.radians(south + 0.5))
    moments = unit_vectors(south + 0.5, west + 0.5) * cell_area[..., None]
    features = []
    namesakes: Counter[str] = Counter()
    for number, type_name in enumerate(TYPES):
        regions, points = read_gazetteer("sea" if number >= FIRST_MARINE_TYPE else "land")
        areas = connected_areas(types == number)
        for cells in sorted(areas, key=lambda cells: -cell_area[cells].sum().round(6)):
            region = regions[(points @ moments[cells].sum(axis=0)).round(9).argmax()]
            name = f"{type_name}, {'World Ocean' if cells.sum() > WORLD_OCEAN_CELLS else region}"
            namesakes[name] += 1
            if namesakes[name] > 1:
                name += f" {namesakes[name]}"
            features.append(
                {
                    "properties": {"name": name, "type": type_name},
                    "geometry": outline(west[cells], south[cells]),
                }
            )
    return features
