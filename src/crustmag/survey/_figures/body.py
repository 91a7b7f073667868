"""The peak anomaly of spheroids against their susceptibility."""

import numpy as np
from cmcrameri import cm
from matplotlib.figure import Figure

from crustmag.survey._body import Orientation, spheroid_anomaly

AXIS_RATIOS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0)


def draw_spheroids(
    susceptibility_si: float,
    axis_ratio: float,
    *,
    intensity_nt: float,
    axis: Orientation,
    depth_ratio: float = 1.0,
) -> Figure:
    """A curve for each shape, with one body marked."""

    def peak(susceptibility: float, ratio: float) -> float:
        return spheroid_anomaly(
            susceptibility, ratio, intensity_nt=intensity_nt, axis=axis, depth_ratio=depth_ratio
        )

    figure = Figure((7, 5), layout="constrained")
    axes = figure.subplots()
    values = np.geomspace(min(0.01, susceptibility_si / 3), max(20, 3 * susceptibility_si), 100)
    colours = cm.batlow(np.linspace(0, 0.85, len(AXIS_RATIOS)))
    for ratio, colour in zip(AXIS_RATIOS, colours, strict=True):
        label = "1 (sphere)" if ratio == 1 else f"{ratio:g}"
        axes.loglog(values, [peak(value, ratio) for value in values], color=colour, label=label)
    own = peak(susceptibility_si, axis_ratio)
    axes.plot(susceptibility_si, own, "ko", label=f"{axis_ratio:.3g} (this body)")
    axes.grid(which="both", color="0.92")
    axes.legend(title="Axis ratio")
    axes.set(
        xlabel="True susceptibility (SI)",
        ylabel="Vertical anomaly above the centre (nT)",
        title=f"Spheroids with a {axis} axis in a vertical field of {intensity_nt:,.0f} nT",
    )
    return figure
