"""The Day plot, and remanent against induced magnetisation."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crustmag.survey._samples import MULTIDOMAIN, SINGLE_DOMAIN

MOST_LABELS = 12  # samples that are named, and rocks in the legend
LABEL_LENGTH = 30


def draw_day_plot(results: pd.DataFrame) -> Figure:
    """Mrs/Ms against Hcr/Hc, over the fields of domain state."""
    figure = Figure((7, 5), layout="constrained")
    axes = figure.subplots()
    for squareness, coercivity in (SINGLE_DOMAIN, MULTIDOMAIN):
        axes.axhline(squareness, color="0.7", linewidth=0.8, zorder=0)
        axes.axvline(coercivity, color="0.7", linewidth=0.8, zorder=0)
    for name, x, y in (("SD", 1.25, 0.55), ("PSD", 3.5, 0.45), ("MD", 4.5, 0.022)):
        axes.text(x, y, name, color="0.45", ha="center", va="center", fontsize=12)
    _scatter(axes, results, "hcr_over_hc", "mrs_over_ms")
    axes.set(
        xlim=(min(1, 0.9 * results.hcr_over_hc.min()), max(6, 1.1 * results.hcr_over_hc.max())),
        ylim=(0, max(0.6, 1.1 * results.mrs_over_ms.max())),
        xlabel="Hcr / Hc",
        ylabel="Mrs / Ms",
        title="Day plot",
    )
    return figure


def draw_koenigsberger(results: pd.DataFrame) -> Figure:
    """Remanent against induced magnetisation, for samples in which both are above zero."""
    figure = Figure((7, 5), layout="constrained")
    axes = figure.subplots()
    results = results.assign(remanent=results.koenigsberger_ratio * results.induced_a_per_m)
    both = results[["induced_a_per_m", "remanent"]].to_numpy()
    span = np.array([both.min() / 5, both.max() * 5])
    axes.fill_between(span, span, span[1], color="0.94", zorder=0)
    axes.plot(span, span, color="0.6", linewidth=0.8, zorder=0)
    axes.text(0.02, 0.97, "Remanence dominates", transform=axes.transAxes, va="top", color="0.4")
    _scatter(axes, results, "induced_a_per_m", "remanent")
    axes.set(
        xscale="log",
        yscale="log",
        xlim=span,
        ylim=span,
        xlabel="Induced magnetisation (A/m)",
        ylabel="Remanent magnetisation (A/m)",
        title="Koenigsberger ratio",
    )
    return figure


def _scatter(axes: Axes, results: pd.DataFrame, x: str, y: str) -> None:
    rocks = list(results.groupby("rock", sort=False))
    handles = [
        axes.scatter(group[x], group[y], marker=marker, edgecolors="white", s=55)
        for (_, group), marker in zip(rocks, cycle("osD^vP"))
    ]
    if len(rocks) <= MOST_LABELS and results.rock.any():
        legend = axes.figure.legend(handles, ["?"] * len(rocks), loc="outside right upper")
        for text, (rock, _) in zip(legend.get_texts(), rocks, strict=True):
            text.set(text=str(rock)[:LABEL_LENGTH] or "no rock named", parse_math=False)
    if len(results) <= MOST_LABELS:
        for name, *point in zip(results["sample"], results[x], results[y], strict=True):
            axes.annotate(
                name[:LABEL_LENGTH],
                (point[0], point[1]),
                (6, 0),
                textcoords="offset points",
                va="center",
                fontsize=7,
                parse_math=False,
            )
