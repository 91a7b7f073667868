"""Polygons from any CRS to longitude and latitude, with their edges where they were drawn."""

import numpy as np
import pyproj
import shapely

from crustmag._geology.edges import along_great_circles, with_rings
from crustmag._io.grids.crs import is_in_degrees

_LONGEST_EDGE_M = 200_000
_TOLERANCE_DEG = 2e-5  # about 2 m
_MOST_HALVINGS = 16
_INWARD = (1e-12, 1e-9, 1e-7, 1e-6)  # of the way to the map's origin, so 20 m at most


class OffTheMapError(ValueError):
    """Coordinates that have no place on Earth in their CRS."""


class ToDegrees:
    """Converts geometry from one CRS to WGS 84 longitude and latitude."""

    def __init__(self, crs: pyproj.CRS, edges: str | None, wide_edges: str | None) -> None:
        self._crs, self._in_degrees = crs, is_in_degrees(crs)
        self._on_circles, self._as_drawn = edges == "great-circle", wide_edges == "as-drawn"
        self._transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        self._unchanged = crs.equals("EPSG:4326", ignore_axis_order=True)
        self._unit_m = crs.axis_info[0].unit_conversion_factor * (6.4e6 if crs.is_geographic else 1)

    def __call__(self, geometry: shapely.Geometry) -> shapely.Geometry:
        x, y = np.abs(shapely.get_coordinates(geometry)).max(axis=0)
        reach = f"x reaches {x:g} and y {y:g}, which"
        if not self._in_degrees:
            if not max(x, y) * self._unit_m <= 1e8:
                raise OffTheMapError(f"{reach} is off the Earth in {self._crs.name}.")
            geometry = with_rings(geometry, self._project if self._on_circles else self._trace)
        elif not (x <= 540 and y <= 90.001):
            raise OffTheMapError(f"{reach} cannot be longitude and latitude in degrees.")
        else:
            geometry = shapely.segmentize(geometry, 180) if self._as_drawn else geometry
            if not self._unchanged:
                geometry = shapely.transform(geometry, self._shift_datum)
        return with_rings(geometry, along_great_circles) if self._on_circles else geometry

    def _project(self, points: np.ndarray) -> np.ndarray:
        degrees = np.column_stack(self._transformer.transform(*points.T))
        # PROJ cannot invert some of its own points on the edge of a world map.
        for share in _INWARD:
            if (lost := ~np.isfinite(degrees[:, 0])).any():
                inside = points[lost] * (1 - share)
                degrees[lost] = np.column_stack(self._transformer.transform(*inside.T))
        if not (np.isfinite(degrees).all() and np.abs(degrees[:, 1]).max() <= 90.001):
            raise OffTheMapError(f"some vertices are off the Earth in {self._crs.name}.")
        return degrees

    def _shift_datum(self, points: np.ndarray) -> np.ndarray:
        """Move vertices by the datum shift, keeping each on its side of the map."""
        points = points.clip([-np.inf, -90], [np.inf, 90])
        shift = _short_way(self._project(points) - points)
        fixed = (np.abs(points[:, 1]) > 89.9) | (np.abs(points[:, 0] % 360 - 180) < 0.02)
        return points + np.where(fixed[:, None], 0, shift)

    def _trace(self, ring: np.ndarray) -> np.ndarray:
        """Halve edges until they are straight in longitude and latitude too."""
        degrees = self._project(ring)
        edges = np.arange(len(ring) - 1)
        for _ in range(_MOST_HALVINGS):
            middle = (ring[edges] + ring[edges + 1]) / 2
            true = self._project(middle)
            step = _short_way(degrees[edges + 1] - degrees[edges])
            error = _short_way(degrees[edges] + step / 2 - true)
            error[:, 0] *= np.cos(np.radians(true[:, 1]))
            is_long = np.hypot(*(ring[edges + 1] - ring[edges]).T) * self._unit_m > _LONGEST_EDGE_M
            split = is_long | (np.hypot(*error.T) > _TOLERANCE_DEG)
            if not split.any():
                break
            edges = edges[split]
            ring = np.insert(ring, edges + 1, middle[split], axis=0)
            degrees = np.insert(degrees, edges + 1, true[split], axis=0)
            first_halves = edges + np.arange(len(edges))
            edges = np.column_stack([first_halves, first_halves + 1]).ravel()
        return degrees


def _short_way(steps: np.ndarray) -> np.ndarray:
    steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
    return steps
