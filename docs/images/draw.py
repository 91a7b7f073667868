"""Draw bangui.png from the run folder that docs/tutorial.md leaves.

Usage: python docs/images/draw.py bangui/results
"""

import io
import sys
from pathlib import Path

import geopandas
import shapely
from cmcrameri import cm
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from crustmag._io.results import read_variable
from crustmag._present.figures.style import PAGE_WIDTH, panel_title, paper_style
from crustmag._present.figures.world import coastlines


def bangui(before: Path, after: Path) -> Figure:
    provinces = geopandas.read_file(after / "provinces.gpkg", layer="provinces").set_index("name")
    outline = shapely.get_coordinates(provinces.geometry["Bangui body"].convex_hull)
    maps = {
        "Residual, initial": (read_variable(before / "field.nc", "residual"), 25),
        "Missing VIS, initial": (read_variable(before / "missing_vis.nc", "missing_vis"), 3),
        "Residual, with the body": (read_variable(after / "field.nc", "residual"), 25),
    }
    figure = Figure(figsize=(PAGE_WIDTH, 2.85), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for index, (axes, (title, (values, top))) in enumerate(zip(panels, maps.items(), strict=True)):
        place = {"origin": "lower", "extent": (-180, 180, -90, 90), "interpolation": "bilinear"}
        image = axes.imshow(values, cm.vik, vmin=-top, vmax=top, **place)
        axes.add_collection(LineCollection(coastlines(), colors="0.1", linewidths=0.6))
        axes.plot(*outline.T, "k-" if index == 2 else "k:")
        axes.set(xlim=(2, 34), ylim=(-8, 17), xticks=[10, 20, 30], yticks=[0, 10])
        axes.xaxis.set_major_formatter("{x:g}°E")
        axes.yaxis.set_major_formatter("{x:g}°N")
        axes.spines[:].set_visible(True)
        panel_title(axes, index, title)
        label = "VIS to add (SI km)" if index == 1 else "Vertical field at 400 km (nT)"
        figure.colorbar(image, ax=axes, location="bottom", label=label)
    return figure


def save_small(figure: Figure, name: str) -> None:
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=170)
    shrink(full, name)


def shrink(full: io.BytesIO, name: str) -> None:
    small = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    small.save(Path(__file__).with_name(name), optimize=True)


if __name__ == "__main__":
    iterations = Path(sys.argv[1], "iterations")
    with paper_style():
        save_small(bangui(iterations / "initial", iterations / "bangui-body"), "bangui.png")
