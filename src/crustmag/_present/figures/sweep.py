"""The misfit over a sweep: one curve, several curves, a heat map, or a panel for each key."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from crustmag._base.arrays import Array
from crustmag._present.figures import style
from crustmag._present.figures.sweep_grid import SweepGrid, sweep_note
from crustmag._present.figures.sweep_heat_map import draw_heat_map
from crustmag._present.text.wording import correlation_text
from crustmag._studies.sweep.study import Sweep

_COLOURS = (style.BLUE, style.ORANGE, style.PURPLE, style.SKY, "black")
_MARKERS = "os^Dv"
_MOST_MARKERS = 40
_MOST_VERTICES = 500


def sweep_figure(result: Sweep) -> Figure:
    sweep = SweepGrid(result)
    count = len(sweep.keys)
    figure = Figure(figsize=(5.5, 4.2), layout="constrained")
    if count == 1:
        axes = figure.subplots()
        _draw_curve(axes, sweep, 0, sweep.misfit, "Swept values", exact=sweep.is_exact(0))
        _annotate(axes, sweep, 0)
    elif count == 2:
        _draw_two_keys(figure.subplots(), sweep)
    else:
        _draw_panels(figure, sweep)

    first, last = result.score["misfit_degrees"]
    title = "Misfit" if sweep.changes_degrees else f"Misfit over degrees {first}–{last}"
    title += "".join(f"; {key.label} = {key.text(0)}" for key in sweep.fixed)
    title = textwrap.fill(title, 80, max_lines=3, placeholder=" …")
    if note := sweep_note(result).removeprefix(", "):
        title += f",\n{textwrap.fill(note, 80)}"
    figure.suptitle(title)
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=2)
    return figure


def _draw_two_keys(axes: Axes, sweep: SweepGrid) -> None:
    across = max(
        (0, 1), key=lambda at: (sweep.is_exact(at), sweep.keys[at].numeric, sweep.misfit.shape[at])
    )
    other = sweep.keys[1 - across]
    if len(other.values) > len(_COLOURS):
        draw_heat_map(axes, sweep, across)
        return
    exact = sweep.exact_column(across) if sweep.is_exact(across) else None
    for index, misfit in enumerate(sweep.along(across).T):
        label = f"{style.shorten(other.name, 22)} = {other.text(index, 20)}"
        _draw_curve(axes, sweep, across, misfit, label, index, exact=index == exact)
    _annotate(axes, sweep, across)


def _draw_panels(figure: Figure, sweep: SweepGrid) -> None:
    count = len(sweep.keys)
    columns = 2 if count == 4 else 3
    rows = -(-count // columns)
    figure.set_size_inches(style.PAGE_WIDTH, 1.2 + 1.9 * rows)
    for index in range(count):
        axes = figure.add_subplot(rows, columns, index + 1, sharey=next(iter(figure.axes), None))
        least = sweep.along(index).min(axis=1)
        _draw_curve(axes, sweep, index, least, "Least misfit over the other keys")
        _annotate(axes, sweep, index)
        axes.set_xlabel(textwrap.fill(sweep.keys[index].label, 28))
        style.panel_title(axes, index, "")
        if index % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)


def _draw_curve(
    axes: Axes,
    sweep: SweepGrid,
    axis: int,
    misfit: Array,
    label: str,
    series: int = 0,
    *,
    exact: bool = False,
) -> None:
    key, colour = sweep.keys[axis], _COLOURS[series]
    places, few = key.places, len(misfit) <= _MOST_MARKERS
    if exact and sweep.optimum:
        ends = [*places[[0, -1]], *sweep.optimum.flat_range]
        ends += [] if key.configured is None else [key.configured]
        dense = np.union1d(np.linspace(min(ends), max(ends), _MOST_VERTICES), ends)
        axes.plot(dense, sweep.exact_curve(dense), color=colour, label="" if few else label)
        if not few:
            return
    joined = not few or (key.numeric and not exact)
    marker = _MARKERS[series] if few else ""
    axes.plot(places, misfit, "-" if joined else " ", marker=marker, color=colour, label=label)


def _annotate(axes: Axes, sweep: SweepGrid, axis: int) -> None:
    """The nearly flat region, the least misfit, the zero model and the configured value."""
    key, optimum = sweep.keys[axis], sweep.optimum
    places, least = key.places, sweep.along(axis).min(axis=1)
    shade: dict[str, Any] = {"color": style.GREEN, "alpha": 0.2, "linewidth": 0, "zorder": 0}
    star: dict[str, Any] = {
        "marker": "*",
        "markersize": 10,
        "color": style.VERMILION,
        "linestyle": "",
        "zorder": 5,
    }
    if optimum and sweep.is_exact(axis):
        low, high = optimum.flat_range
        axes.axvspan(low, high, label=f"{sweep.flat_label}: {low:.3g} to {high:.3g}", **shade)
        label = f"Optimum at {optimum.value:.3g}: misfit {optimum.misfit:.4f}"
        label += f", correlation {correlation_text(optimum.correlation)}"
        axes.plot(optimum.value, optimum.misfit, label=label, **star)
    else:
        label = f"Best of the sweep: misfit {least.min():.4f}"
        axes.plot(places[least.argmin()], least.min(), label=label, **star)
    if not (sweep.is_exact(axis) and len(sweep.keys) == 1):
        bottom = sweep.flat_misfit / (1 + sweep.tolerance)
        named = len(sweep.keys) > 2 or not sweep.is_exact(axis)
        label = sweep.flat_label if named and not optimum else ""
        axes.axhspan(bottom, sweep.flat_misfit, label=label, **shade)
    if not sweep.is_exact(axis):
        _shade_values(axes, places, least <= sweep.flat_misfit, shade)

    label = sweep.zero_label
    axes.axhline(sweep.zero_model, color=style.GREY, linestyle="--", linewidth=0.9, label=label)
    if key.configured is not None:
        label = "As configured" + (f": {key.configured:g}" if len(sweep.keys) < 3 else "")
        axes.axvline(key.configured, color="black", linestyle=":", linewidth=0.9, label=label)

    axes.autoscale()  # with a margin round the lines, too
    axes.set(xlabel=key.label, ylabel="Misfit (nT²)")
    if not key.numeric:
        key.label_by_index(axes.xaxis)
        axes.set_xlim(-0.5, len(places) - 0.5)
    elif _spans_decades(places) and axes.dataLim.x0 > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif all(type(value) is int for value in key.values) and not sweep.is_exact(axis):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _shade_values(axes: Axes, places: Array, flat: np.ndarray, shade: style.Record) -> None:
    """Shade each run of nearly flat values, and a little beyond it so that one value shows."""
    gaps = np.diff(places) if len(places) > 1 else np.ones(1)
    before, after = np.append(gaps[:1], gaps) / 4, np.append(gaps, gaps[-1:]) / 4
    starts, stops = np.flatnonzero(np.diff(flat, prepend=False, append=False)).reshape(-1, 2).T
    lefts, rights = (places - before)[starts], (places + after)[stops - 1]
    if places[0] > 0:
        lefts = np.maximum(lefts, places[0] / 2)
    axes.broken_barh(
        list(zip(lefts, rights - lefts, strict=True)),
        (0, 1),
        transform=axes.get_xaxis_transform(),
        **shade,
    )


def _spans_decades(places: Array) -> bool:
    return bool(
        places[0] > 0 and places[-1] >= 100 * places[0] and np.median(places) < places[-1] / 5
    )
