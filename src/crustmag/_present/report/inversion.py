"""What an inversion adds to the page of a run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from crustmag._base.arrays import Array
from crustmag._present.report.layers import Layer, colour_limit, colours, smooth_layer
from crustmag._studies.invert.means import significant_change


class Inverted(NamedTuple):
    """The content of an inversion's summary.json and vis.nc, and each province's numbers."""

    summary: Mapping[str, Any]
    grids: Mapping[str, Array]
    provinces: Mapping[str, Mapping[str, float]]


def inversion_layers(grids: Mapping[str, Array]) -> list[Layer]:
    vis, error, change = (grids[name] for name in ("vis", "vis_sd", "change"))
    limit, sure = colour_limit(change), significant_change(change, error)
    of_vis = 0.0, colour_limit(vis), colours("batlow")
    of_error = 0.0, colour_limit(error), colours("batlow")
    signed = -limit, limit, colours("vik")
    layers = (
        ("inverted", "Inverted VIS", "VIS from the geology and the observed field", vis, of_vis),
        ("inverted-sd", "Its error", "Standard deviation of the inverted VIS", error, of_error),
        ("significant", "Significant change", "Change of over twice its error", sure, signed),
    )
    return [
        smooth_layer(key, label, title, values, (low, high), palette)
        for key, label, title, values, (low, high, palette) in layers
    ]
