"""The page of a comparison."""

import base64
import io
from pathlib import Path

from matplotlib.figure import Figure

from crustmag._present.figures.style import paper_style, save
from crustmag._present.report.geography import coastlines, pack_provinces
from crustmag._present.report.layers import Layer, colour_limit, field_layer
from crustmag._present.report.page import render
from crustmag._present.text.comparison_verdict import findings, headline, local_findings
from crustmag._present.text.wording import tuning
from crustmag._studies.compare.comparison import Comparison

_MARK = b'<meta name="generator" content="crustmag comparison,'
_MOST_CHANGES = 2_000  # under each heading


def comparison_page(comparison: Comparison, figure: Figure | None = None) -> str:
    """`figure` has the zoomed maps of a region."""
    packed, shown = pack_provinces(*comparison.provinces)
    data = {
        "layers": _layers(comparison),
        "coastlines": coastlines(),
        "provinces": packed,
        "by_degree": [run.score["by_degree"] for run in comparison.runs],
    }
    credits = {one["credit"] for run in comparison.runs for one in run.provenance["inputs"]}
    return render(
        "comparison.html",
        ("comparison",),
        data,
        comparison=comparison,
        headline=headline(comparison),
        findings=list(findings(comparison)),
        shown_provinces=shown,
        local_findings=list(local_findings(comparison)),
        region_image=figure and _embedded(figure),
        tuned=any(tuning(run.score) for run in comparison.runs),
        most_changes=_MOST_CHANGES,
        credits=sorted(filter(None, credits)),
    )


def is_comparison_page(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _MARK in file.read(300)


def _embedded(figure: Figure) -> str:
    """As a PNG in base 64."""
    image = io.BytesIO()
    with paper_style():
        save(figure, image)
    return base64.b64encode(image.getvalue()).decode()


def _layers(comparison: Comparison) -> list[Layer]:
    if (residuals := comparison.residuals) is None:
        return []
    before, after = residuals.maps
    limit, where = colour_limit(before, after), f"vertical field at {residuals.altitude_km:g} km"
    difference, gain = after - before, abs(after) - abs(before)
    # An edit changes few cells, and rounding noise must not fill the colour scale.
    change = max(colour_limit(difference, share=0.9995), limit / 1000)
    return [
        field_layer("first", "Residual A", f"Residual of A, {where}", before, limit),
        field_layer("second", "Residual B", f"Residual of B, {where}", after, limit),
        field_layer(
            "difference",
            "Difference",
            "Residual of B less that of A",
            difference,
            change,
        ),
        field_layer(
            "gain",
            "Better or worse",
            "Change in the residual's size: blue is better in B, red worse",
            gain,
            change,
        ),
    ]
