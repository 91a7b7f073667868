"""What `crustmag compare` writes."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from crustmag._base.errors import InputError
from crustmag._io.atomic import write_text
from crustmag._present.figures.region import residuals_figure
from crustmag._present.figures.style import paper_style
from crustmag._present.report.comparison_page import comparison_page, is_comparison_page
from crustmag._studies.compare.comparison import Comparison


def plot(comparison: Comparison) -> Figure:
    """The residuals of both models, and where the second is smaller."""
    if comparison.residuals is None:
        raise InputError("The models share no degree, so there is nothing to draw.")
    with paper_style():
        return residuals_figure(comparison.region, comparison.residuals)


def save(comparison: Comparison, folder: Path) -> list[Path]:
    refuse_to_overwrite(folder)
    figure = plot(comparison) if comparison.local else None
    write_text(folder / "report.html", comparison_page(comparison, figure))
    return [folder / "report.html"]


def refuse_to_overwrite(folder: Path) -> None:
    page = folder / "report.html"
    if os.path.lexists(page) and not is_comparison_page(page):
        raise InputError(
            f"{page}: exists, and is not an earlier comparison. Choose another folder."
        )
