"""The figures."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from crustmag._base.arrays import Array
from crustmag._io.results import read_json, read_variable
from crustmag._present.figures.maps import field_figure, missing_vis_figure, vis_figure
from crustmag._present.figures.proposals import proposals_figure
from crustmag._present.figures.spectra import spectra_figure
from crustmag._present.figures.style import paper_style, save
from crustmag._present.figures.sweep import sweep_figure
from crustmag._present.figures.sweep_grid import SweepGrid
from crustmag._runs.maps import read_maps
from crustmag._runs.province_layer import read_province_layer


def draw_figures(results: Path, folder: Path, configured: Mapping[str, float]) -> None:
    """Draw the run in `results` into `folder`. `configured` has the swept keys' own values."""

    def keep(name: str, figure: Figure) -> None:
        save(figure, folder / f"{name}.png", folder / f"{name}.pdf")

    score, summary = (read_json(results / name) for name in ("score.json", "sweep.json"))
    sweep = SweepGrid.of(summary, _misfits(results / "sweep.csv"), configured)
    maps = read_maps(results)
    with paper_style():
        keep("vis", vis_figure(maps.vis, maps.upward_remanence))
        keep("field", field_figure(maps.fields, score))
        keep("missing_vis", missing_vis_figure(maps.missing_vis))
        keep("spectra", spectra_figure(score))
        keep("sweep", sweep_figure(sweep, score))


def draw_proposals(results: Path, *paths: Path) -> None:
    """Draw the proposals of the run in `results`."""
    missing = read_variable(results / "missing_vis.nc", "missing_vis")
    outlines = read_province_layer(results / "proposals.gpkg", "proposals").shapes
    with paper_style():
        save(proposals_figure(missing, outlines, read_json(results / "proposals.json")), *paths)


def _misfits(table: Path) -> Array:
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(file)
        column = next(rows).index("misfit")
        return np.array([float(row[column]) for row in rows])
