"""Crest lines of a horizontal gradient, which lie over steep contacts."""

import geopandas as gpd
import numpy as np
import shapely
from contourpy import contour_generator
from numpy.typing import NDArray
from scipy import ndimage

from crustmag.survey._gaps import fill_gaps
from crustmag.survey._plane import Grid, near_longitude

Array = NDArray[np.float64]

MIN_VERTICES = 8
EDGE_NODES = 2  # the edge of the data makes a ridge of its own


def trace_ridges(plane: Grid, slopes: Array, threshold: float | None = None) -> gpd.GeoDataFrame:
    """Lines along which the gradient peaks in its own direction, strongest first.

    `slopes` are the derivatives along y and x. The lines are the zero contour of the gradient
    magnitude's derivative up the slope, kept where that is a maximum above `threshold`.
    """
    slopes = np.array([fill_gaps(component) for component in slopes])
    magnitude = np.hypot(*slopes)
    if threshold is None:
        typical, strong = np.quantile(magnitude[np.isfinite(plane.values)], [0.75, 0.995])
        rounding = 1e-12 * np.nanmax(np.abs(plane.values)) / min(plane.spacing)
        threshold = max(typical, 0.15 * strong, rounding)
    uphill = slopes / np.where(magnitude > 0, magnitude, np.inf)
    first = np.array(np.gradient(magnitude, *plane.spacing))
    second = np.array([np.gradient(component, *plane.spacing) for component in first])
    rise = np.einsum("iyx,iyx->yx", uphill, first)
    curvature = np.einsum("iyx,ijyx,jyx->yx", uphill, second, uphill)
    inside = ndimage.binary_erosion(np.isfinite(plane.values), iterations=EDGE_NODES)
    candidates = np.ma.masked_where(~inside | (magnitude <= threshold), rise)

    step_y, step_x = plane.spacing
    extent = max(np.ptp(plane.x), np.ptp(plane.y))
    lines, strengths, widths = [], [], []
    for contour in contour_generator(z=candidates, line_type="Separate").lines(0.0):
        if len(contour) < MIN_VERTICES:
            continue
        nodes = np.asarray(contour)
        height, bend = (
            ndimage.map_coordinates(grid, nodes.T[::-1], order=1) for grid in (magnitude, curvature)
        )
        # A crest that is broader than the survey is a uniform slope.
        for (crest,) in ndimage.find_objects(ndimage.label(bend < -2 * height / extent**2)[0]):
            if crest.stop - crest.start >= MIN_VERTICES:
                lines.append(
                    shapely.LineString(nodes[crest] * (step_x, step_y) + (plane.x[0], plane.y[0]))
                )
                strengths.append(height[crest].mean())
                # Over a contact at depth D the gradient is D/(x² + D²), so this is D.
                widths.append(np.median(np.sqrt(-2 * height[crest] / bend[crest])))

    ridges = gpd.GeoDataFrame(
        {
            "gradient": np.array(strengths),
            "half_width_m": np.array(widths),
            "length_m": np.array([line.length for line in lines]),
        },
        geometry=gpd.GeoSeries(lines, crs=plane.crs),
    ).sort_values("gradient", ascending=False, ignore_index=True)
    ridges.insert(0, "name", [f"ridge {number + 1}" for number in ridges.index])
    return ridges


def in_system_of(grid: Grid, ridges: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Ridges in a grid's own coordinates, whose longitudes may run on past 180°."""
    if grid.crs is None:
        return ridges
    ridges = ridges.to_crs(grid.crs)
    if grid.crs.is_geographic:
        ridges.geometry = ridges.geometry.transform(
            lambda lonlat: np.column_stack(
                [near_longitude(lonlat[:, 0], grid.x.mean()), lonlat[:, 1]]
            )
        )
    return ridges
