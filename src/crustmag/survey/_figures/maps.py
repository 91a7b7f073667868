"""Panels of survey grids."""

import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from crustmag.survey._plane import crs_of

MAX_PIXELS = 1500  # along each axis of a panel
PANEL_AREA = 9.0  # square inches


@dataclass(frozen=True)
class Panel:
    title: str
    grid: xr.DataArray
    units: str
    signed: bool = True
    limits: tuple[float, float] | None = None
    power: float = 1.0  # below 1, the colours spread over the weak values


def draw_maps(anomaly: xr.DataArray, grids: xr.Dataset) -> Figure:
    """The input and every derived grid."""
    panels = [Panel("Total-field anomaly", anomaly, "nT"), *map(_derived_panel, grids.values())]
    return _draw(panels, columns=math.ceil(len(panels) / (2 if _aspect(anomaly) > 1.4 else 3)))[0]


def draw_ridges(grids: xr.Dataset, gradient: str, ridges: gpd.GeoDataFrame) -> Figure:
    """A gradient, and beside it its ridges over the anomaly reduced to the pole."""
    reduced = grids.reduced_to_pole
    title = f"Ridges ({len(ridges):,}) over the anomaly reduced to the pole"
    panels = [_derived_panel(grids[gradient]), Panel(title, reduced, "nT")]
    figure, axes = _draw(panels, columns=2, area=4 * PANEL_AREA)
    lines = [shapely.get_coordinates(line) * _axis_scale(reduced) for line in ridges.geometry]
    axes[1].images[0].set_alpha(0.6)
    axes[1].add_collection(LineCollection(lines, colors="black", linewidths=0.9), autolim=False)
    return figure


def draw_comparison(comparison: xr.Dataset, fit: xr.Dataset) -> Figure:
    """The fit to the data above, and the survey's VIS beside the global model's below."""
    data = _limits(fit.observed, signed=True)
    titles = {
        "vis": "Survey VIS, prior's level",
        "levelled_vis": "Survey VIS, model's level",
        "global_vis": "Global model's VIS",
    }
    if "global_vis" not in comparison:
        titles = {"vis": titles["vis"], "prior_vis": "Prior VIS"}
    shared = _limits(comparison[list(titles)].to_dataarray(), signed=False)
    panels = [
        Panel("Observed", fit.observed, "nT", limits=data),
        Panel("Predicted", fit.predicted, "nT", limits=data),
        Panel(f"Misfit, {fit.rms_misfit_nt:.3g} nT rms", fit.misfit, "nT"),
        *(Panel(title, comparison[key], "SI km", False, shared) for key, title in titles.items()),
    ]
    figure, _ = _draw(panels, columns=3)
    figure.suptitle("The survey fixes contrasts in VIS; the prior fixes its level")
    return figure


def draw_layers(model: xr.Dataset) -> Figure:
    """Susceptibility in each layer that holds rock, on one scale."""
    surveyed = model.susceptibility.where(model.surveyed)
    shared = _limits(surveyed, signed=False)
    panels = [
        Panel(
            f"Depth {layer.top / 1000:g} to {layer.bottom / 1000:g} km",
            layer,
            "SI",
            False,
            shared,
        )
        for layer in surveyed
        if layer.count()
    ]
    figure, _ = _draw(panels, columns=3 if len(panels) in (5, 6, 9) else 4)
    figure.suptitle("Susceptibility, by depth below sea level")
    return figure


def _derived_panel(grid: xr.DataArray) -> Panel:
    amplitude = grid.units.endswith("/m")
    return Panel(grid.long_name, grid, grid.units, not amplitude, power=0.5 if amplitude else 1)


def _draw(panels: list[Panel], columns: int, area: float = PANEL_AREA) -> tuple[Figure, list[Axes]]:
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    aspect = min(max(_aspect(panels[0].grid), 0.3), 3.0)
    width, height = math.sqrt(area / aspect), math.sqrt(area * aspect)
    figure = Figure(
        (columns * (width + 1.1) + 0.5, rows * (height + 0.5) + 0.9), layout="compressed"
    )
    axes: list[Axes] = []
    for index, panel in enumerate(panels):
        first = axes[0] if axes else None
        axes.append(figure.add_subplot(rows, columns, index + 1, sharex=first, sharey=first))
        _draw_panel(axes[-1], panel)
        geographic = _is_geographic(panel.grid)
        left, bottom = index % columns == 0, index + columns >= len(panels)
        axes[-1].tick_params(labelleft=left, labelbottom=bottom, labelsize=8)
        if left:
            axes[-1].set_ylabel("Latitude (°)" if geographic else "Northing (km)")
        if bottom:
            axes[-1].set_xlabel("Longitude (°)" if geographic else "Easting (km)")
    return figure, axes


def _draw_panel(axes: Axes, panel: Panel) -> None:
    grid = panel.grid
    y, x = (grid[dim].to_numpy() * _axis_scale(grid) for dim in grid.dims)
    half_x, half_y = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    low, high = panel.limits or _limits(grid, panel.signed)
    step = math.ceil(max(grid.shape) / MAX_PIXELS)
    image = axes.imshow(
        grid.to_numpy()[::step, ::step],
        origin="lower",
        extent=(x[0] - half_x, x[-1] + half_x, y[0] - half_y, y[-1] + half_y),
        cmap=cm.vik if panel.signed else cm.batlow,
        norm=PowerNorm(panel.power, low, high),
        aspect=_stretch(grid),
    )
    axes.set_facecolor("0.88")
    axes.set_title(panel.title, fontsize=10)
    bar = axes.figure.colorbar(image, ax=axes, shrink=0.8, aspect=25, extend="both")
    bar.ax.set_title(panel.units, fontsize=8, loc="left", pad=14)
    bar.ax.tick_params(labelsize=8)


def _limits(grid: xr.DataArray, signed: bool) -> tuple[float, float]:
    """A range that spikes do not set; about zero if `signed`, unless the values are far from it."""
    low, high = np.nanquantile(grid.to_numpy(), [0.005, 0.995])
    if signed and low * high <= 0:
        low, high = -max(-low, high), max(-low, high)
    return (low, high) if high > low else (low - 1, high + 1)


def _is_geographic(grid: xr.DataArray) -> bool:
    return (crs := crs_of(grid)) is not None and crs.is_geographic


def _axis_scale(grid: xr.DataArray) -> float:
    """From the grid's coordinates to degrees or km."""
    if (crs := crs_of(grid)) is None:
        return 1e-3
    return 1.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor / 1000


def _stretch(grid: xr.DataArray) -> float:
    if not _is_geographic(grid):
        return 1.0
    return 1 / math.cos(math.radians(float(grid[grid.dims[0]].mean())))


def _aspect(grid: xr.DataArray) -> float:
    height, width = (np.ptp(grid[dim].to_numpy()) for dim in grid.dims)
    return float(height / width * _stretch(grid))
