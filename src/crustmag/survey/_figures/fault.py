"""A fault's profile over its section, and the thickness-contrast graph."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from crustmag.survey._fault import Stratum, contrast_layers, required_contrast

BLUE, ORANGE = "#1f5f99", "#c8601a"
# Without the darkest quarter, against which the fault would not show.
STRATA_COLOURS = ListedColormap(cm.lajolla_r(np.linspace(0, 0.75, 192)))


def draw_profile(profile: xr.Dataset, strata: Sequence[Stratum], dip_deg: float) -> Figure:
    """Anomaly and gradient above the strata and their equivalent contrast layers."""
    figure = Figure((8, 9), layout="constrained")
    anomaly, gradient, *sections = figure.subplots(4, sharex=True)
    distance = profile.distance.to_numpy()
    anomaly.plot(distance, profile.reduced_to_pole, color=BLUE, label="Reduced to the pole")
    if not np.allclose(profile.anomaly, profile.reduced_to_pole):
        anomaly.plot(distance, profile.anomaly, "--", color=ORANGE, label="Total field")
    anomaly.legend(frameon=False)
    anomaly.set(ylabel="Anomaly (nT)", xlim=(distance[0], distance[-1]))
    gradient.plot(distance, profile.gradient, color=BLUE)
    gradient.set(ylabel="Gradient (nT/m)", ylim=(0, None))
    gradient.legend(["Horizontal, reduced to the pole"], frameon=False)
    for axes in (anomaly, gradient):
        axes.axvline(0, color="0.7", linewidth=0.8, zorder=0)

    run = math.tan(math.radians(90 - dip_deg))
    depths = np.array([min(0, *(s.top_m for s in strata)), max(s.bottom_m for s in strata)])
    reach = np.abs(distance).max() + np.abs(depths * run).max()
    contrasts = contrast_layers(strata)
    largest = max(abs(s.susceptibility_si) for s in (*strata, *contrasts)) or 1.0
    for axes, layers, title in zip(
        sections, (strata, contrasts), ("Strata", "Equivalent contrast layers"), strict=True
    ):
        outlines = []
        for layer in layers:
            far, top, bottom = (
                reach if layer.side == "right" else -reach,
                layer.top_m,
                layer.bottom_m,
            )
            outlines.append([(top * run, top), (far, top), (far, bottom), (bottom * run, bottom)])
        patches = PolyCollection(outlines, cmap=STRATA_COLOURS, edgecolors="0.3", linewidths=0.5)
        patches.set(array=[layer.susceptibility_si for layer in layers], clim=(0, largest))
        axes.add_collection(patches, autolim=False)
        axes.plot(depths * run, depths, color="black")
        axes.set(ylabel="Depth (m)", ylim=depths[::-1], title=title)
    sections[-1].set_xlabel("Distance from the trace (m)")
    figure.colorbar(patches, ax=sections, label="Susceptibility (SI)", location="bottom", aspect=50)
    return figure


def draw_thickness_contrast(
    amplitude_nt: float,
    thickness_m: float,
    contrast_si: float,
    *,
    depth_m: float,
    height_m: float,
    intensity_nt: float,
) -> Figure:
    """The contrast and thickness that give an amplitude, at several depths; one case is marked."""
    figure = Figure((7, 5), layout="constrained")
    axes = figure.subplots()
    thicknesses = np.geomspace(min(1, thickness_m / 3), max(10 * height_m, 3 * thickness_m), 200)
    depths = sorted({0.0, height_m, 3 * height_m, depth_m})
    for depth, colour in zip(depths, cycle(cm.batlow([0.05, 0.35, 0.65, 0.8]))):
        survey = {"depth_m": depth, "height_m": height_m, "intensity_nt": intensity_nt}
        contrasts = [required_contrast(amplitude_nt, each, **survey) for each in thicknesses]
        axes.loglog(thicknesses, contrasts, color=colour, label=f"Top at {depth:g} m depth")
    axes.plot(
        thickness_m, contrast_si, "ko", label=f"{contrast_si:.3g} SI over {thickness_m:.3g} m"
    )
    axes.grid(which="both", color="0.92")
    axes.legend()
    axes.set(
        xlabel="Thickness of the contrast layer (m)",
        ylabel="Susceptibility contrast (SI)",
        title=f"What gives {amplitude_nt:.3g} nT at {height_m:g} m height "
        f"in a {intensity_nt:,.0f} nT field",
    )
    return figure
