"""Polygons drawn in longitude and latitude, understood as regions of the sphere."""

import math

import numpy as np
import shapely
from shapely.affinity import translate

from crustmag._base.arrays import REFERENCE_RADIUS_KM

# Files that were cut at the antimeridian or closed along a pole often stop at 179.999 or 89.999.
_SEAM_TOLERANCE_DEG = 0.021


def onto_sphere(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """Valid polygons within [-180, 180] × [-90, 90] that cover the region a drawing means.

    Edges are straight in longitude and latitude. One that spans more than 180° takes the short
    way round, unless its ring was cut open at the map's edge. A ring that circles the globe
    encloses the nearer pole. Parts are united; points and lines are left out.
    """
    if isinstance(geometry, shapely.Polygon | shapely.MultiPolygon) and _is_ordinary(geometry):
        flat = shapely.force_2d(geometry)
        return flat if isinstance(flat, shapely.MultiPolygon) else shapely.multipolygons([flat])
    regions = [part for polygon in polygon_parts(geometry) for part in _regions(polygon)]
    return shapely.MultiPolygon(polygon_parts(shapely.union_all(regions)))


def area_km2(geometry: shapely.Geometry) -> float:
    """Area on the sphere of radius 6371.2 km, exact for edges straight in lon and lat."""
    return float(areas_km2(np.array(polygon_parts(geometry), dtype=object)).sum())


def areas_km2(geometries: np.ndarray) -> np.ndarray:
    """`area_km2` of many polygons or multipolygons at once."""
    polygons, owner = shapely.get_parts(geometries, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[1:] == ring[:-1]
    within = np.abs(np.bincount(ring[1:], _sine_integrals(points) * is_edge, len(rings)))
    signs = np.where(np.diff(polygon, prepend=-1), 1, -1)  # A polygon's first ring is its shell.
    return np.bincount(owner[polygon], signs * within, len(geometries)) * REFERENCE_RADIUS_KM**2


def polygon_parts(geometry: shapely.Geometry | None) -> list[shapely.Polygon]:
    """The non-empty polygons within any geometry, however deeply nested."""
    if isinstance(geometry, shapely.Polygon):
        return [] if geometry.is_empty else [geometry]
    if isinstance(geometry, shapely.MultiPolygon | shapely.GeometryCollection):
        return [part for member in shapely.get_parts(geometry) for part in polygon_parts(member)]
    return []


def _is_ordinary(geometry: shapely.Geometry) -> bool:
    west, south, east, north = geometry.bounds  # NaN if empty
    inside = west >= -180 and east <= 180 and south >= -90 and north <= 90
    return inside and east - west <= 180 and geometry.is_valid


def rings_of(polygon: shapely.Polygon) -> list[np.ndarray]:
    """The shell and then the holes as closed (lon, lat) arrays without repeated vertices."""
    rings = []
    for ring in shapely.get_rings(polygon):
        points = shapely.get_coordinates(ring)
        if len(points):
            rings.append(points[np.r_[True, np.diff(points, axis=0).any(axis=1)]])
    return rings


def _sine_integrals(path: np.ndarray) -> np.ndarray:
    """∫ sin(lat) d(lon) along each edge of a path."""
    lon, lat = np.radians(path).T
    mean_sine = np.sin((lat[1:] + lat[:-1]) / 2) * np.sinc(np.diff(lat) / (2 * np.pi))
    return np.diff(lon) * mean_sine


def _regions(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    shell, *holes = (_unwrap(ring) for ring in rings_of(polygon))
    circling = [hole for hole in holes if _circles_globe(hole)]
    if circling and _circles_globe(shell):
        # The band between the two rings, whichever hemisphere each lies in.
        pole = math.copysign(90, _mean_sine(circling[0]) - _mean_sine(shell))
    else:
        pole = None
    region = _enclosed(shell, pole)
    if holes:
        region = region.difference(shapely.union_all([_enclosed(hole, pole) for hole in holes]))
    return polygon_parts(region)


def _unwrap(ring: np.ndarray) -> np.ndarray:
    """The ring with continuous longitudes; it ends a turn away if it circles the globe."""
    lon = ring[:, 0] + 360 * np.r_[0, np.cumsum(turns_of(ring))]
    return np.column_stack([lon, ring[:, 1].clip(-90, 90)])


def turns_of(ring: np.ndarray) -> np.ndarray:
    """The multiple of 360° to add to each edge's step in longitude."""
    step = np.diff(ring[:, 0])
    long = np.abs(step) > 180
    turns = np.where(long, -np.round(step / 360), 0)
    if not long.any():
        return turns
    at_pole = np.abs(ring[:, 1]) >= 90 - _SEAM_TOLERANCE_DEG
    along_pole = at_pole[1:] & at_pole[:-1] & (ring[1:, 1] * ring[:-1, 1] > 0)
    crossing = long & ~along_pole
    if _is_cut_open(ring, crossing if crossing.any() else long):
        return np.zeros_like(turns)
    if along_pole.any():
        # An edge along a pole has no length, so it spans whatever closes the ring.
        turns[np.argmax(np.where(along_pole, np.abs(step), -1))] -= turns.sum()
    return turns


def _is_cut_open(ring: np.ndarray, long: np.ndarray) -> bool:
    """Whether all the long edges end on sides that run along the edge of the map."""
    lon = ring[:, 0]
    step, rise = np.diff(ring, axis=0).T
    drift = np.abs((step + 180) % 360 - 180)
    full_turn = (drift <= _SEAM_TOLERANCE_DEG) & (np.abs(step) > 180)
    meridional = (drift <= _SEAM_TOLERANCE_DEG) & (10 * drift <= np.abs(rise))
    before, after = np.roll(meridional, 1), np.roll(meridional, -1)
    spanning = full_turn & before & after
    if np.all((spanning & (drift < 1e-9))[long]):
        return True
    # With longitudes from 0 to 360, a side on Greenwich may as well be the eastern one.
    seam, widest = (0, 270) if lon.max() > 180 + _SEAM_TOLERANCE_DEG else (180, 355)
    on_seam = np.abs((lon - seam + 180) % 360 - 180) <= _SEAM_TOLERANCE_DEG
    split = ((on_seam[:-1] & before) | (on_seam[1:] & after)) & (np.abs(step) < widest)
    return bool(np.all((spanning | split)[long])) and shapely.LineString(ring).is_simple


def _circles_globe(ring: np.ndarray) -> bool:
    return bool(abs(ring[-1, 0] - ring[0, 0]) > 180)


def _mean_sine(circling_ring: np.ndarray) -> float:
    turned = math.radians(circling_ring[-1, 0] - circling_ring[0, 0])
    return float(_sine_integrals(circling_ring).sum()) / turned


def _enclosed(ring: np.ndarray, pole: float | None) -> shapely.Geometry:
    """The region within one unwrapped ring, cut at the antimeridian."""
    if _circles_globe(ring):
        ring = _close_over_pole(ring, pole or math.copysign(90, _mean_sine(ring)))
    if len(ring) < 4:
        return shapely.Polygon()
    region = shapely.Polygon(ring)
    if not region.is_valid:
        region = shapely.make_valid(region, method="structure", keep_collapsed=False)
    west, east = ring[:, 0].min(), ring[:, 0].max()
    if west >= -180 and east <= 180:
        return region
    pieces = []
    for turn in range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360)):
        window = shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90)
        for piece in polygon_parts(region.intersection(window)):
            pieces += polygon_parts(shapely.make_valid(translate(piece, -360 * turn)))
    return shapely.union_all(pieces)


def _close_over_pole(ring: np.ndarray, pole: float) -> np.ndarray:
    """Join the ring to the pole from its nearest vertex, where nothing is in the way."""
    turn = 360 * round((ring[-1, 0] - ring[0, 0]) / 360)
    start = int(np.argmax(ring[:-1, 1] * pole))
    path = np.vstack([ring[start:-1], ring[: start + 1] + np.array([turn, 0])])
    # Make both ends the same meridian to the last bit, so that no sliver opens between them.
    path[0, 0] = np.round(path[0, 0] * 2**36) / 2**36
    path[-1, 0] = path[0, 0] + turn
    return np.vstack([path, [path[-1, 0], pole], [path[0, 0], pole], path[0]])
