"""The proposed bodies, numbered by rank, on the missing VIS that they were drawn from."""

import textwrap

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from crustmag._base.arrays import Array
from crustmag._present.figures.maps import missing_vis_figure
from crustmag._present.figures.style import Record
from crustmag._present.figures.world import project
from crustmag._present.text.proposals import score_change, title

_MOST_NUMBERS = 50


def proposals_figure(missing: Array, outlines: np.ndarray, proposals: Record) -> Figure:
    """`proposals` is the content of proposals.json, and `outlines` are in the order of its rows."""
    rows = proposals["proposals"]
    lines = [title(proposals), *textwrap.wrap(score_change(proposals), 90)]
    figure = missing_vis_figure(missing, "\n".join(lines))
    axes = figure.axes[0]
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(outlines, 1.0)))
    edges = [project(*shapely.get_coordinates(ring).T) for ring in rings]
    axes.add_collection(LineCollection(edges, colors="white", linewidths=1.4), autolim=False)
    axes.add_collection(LineCollection(edges, colors="black", linewidths=0.7), autolim=False)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for row, outline in zip(rows[:_MOST_NUMBERS], outlines, strict=False):
        points = shapely.get_coordinates(outline)
        x, y = project(*points[[np.abs(points[:, 1] - 90 * (row["lat"] < 60)).argmin()]].T)[0]
        side = "bottom" if row["lat"] < 60 else "top"  # Near the pole, the title is above.
        axes.text(x, y, str(row["rank"]), fontsize=6, bbox=box, ha="center", va=side)
    return figure
