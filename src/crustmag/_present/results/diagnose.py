"""The table, the layer and the figure of a model's provinces."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crustmag._base.errors import InputError
from crustmag._io.tables.write import write_table
from crustmag._present.qgis.geopackage import write_layer
from crustmag._present.results.files import replacing
from crustmag._studies.diagnose.study import Diagnosis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("provinces.csv", "provinces.gpkg")


def plot(diagnosis: Diagnosis, *, count: int = 15) -> "Figure":
    """The multipliers of the first `count` provinces whose error is below 1."""
    from matplotlib.figure import Figure

    from crustmag._present.figures import style

    rows = [row for row in diagnosis.rows if (row.get("suggested_uncertainty") or 1) < 1][:count]
    with style.paper_style():
        figure = Figure(figsize=(style.PAGE_WIDTH, 1.2 + 0.2 * len(rows)), layout="constrained")
        axes, suggested = figure.subplots(), {row["name"] for row in diagnosis.suggested}
        for at, row in enumerate(rows):
            colour = style.BLUE if row["name"] in suggested else style.GREY
            error = 2 * row["suggested_uncertainty"]
            axes.errorbar(row["suggested_multiplier"], at, xerr=error, fmt="o", color=colour)
        axes.axvline(1, color="black", linestyle=":", linewidth=0.9)
        axes.set_yticks(range(len(rows)), [style.shorten(row["name"]) for row in rows])
        axes.set(xlabel="Best multiplier of its VIS, with two standard errors", xlim=(0, None))
        axes.set_title("Where to look next; a change is suggested for those in blue")
        axes.invert_yaxis()
    return figure


def save(diagnosis: Diagnosis, folder: Path) -> list[Path]:
    """A project's own provinces.csv is never replaced."""
    if (table := folder / FILES[0]).is_file() and b"misfit_removed" not in table.read_bytes():
        raise InputError(f"{table}: exists, and is not an earlier result. Choose another folder.")
    with replacing(folder, FILES, diagnosis.input_files) as (table, layer):
        write(diagnosis, table, layer)
    return [folder / name for name in FILES]


def write(
    diagnosis: Diagnosis, table: Path, layer: Path, fit: Mapping[str, Any] | None = None
) -> None:
    """`fit` is the content of fit.json, if the model is a fitted one."""
    rows, mapped = diagnosis.rows, len(diagnosis.outlines)
    columns = {name: [row.get(name) for row in rows] for name in diagnosis.header}
    if fit:
        for name in ("uncertainty", "resolution"):
            columns[f"fit_{name}"] = [fit["provinces"].get(r["name"], {}).get(name) for r in rows]
    write_table(table, list(columns), zip(*columns.values(), strict=True))
    write_layer(layer, "provinces", {k: v[:mapped] for k, v in columns.items()}, diagnosis.outlines)
