"""The files and the figure of a sweep."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from crustmag._io.results import write_json
from crustmag._io.tables.write import write_table
from crustmag._present.results.files import replacing
from crustmag._present.text.wording import tuning_record
from crustmag._studies.sweep.study import Setting, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(sweep: Sweep) -> "Figure":
    from crustmag._present.figures.style import paper_style
    from crustmag._present.figures.sweep import sweep_figure

    with paper_style():
        return sweep_figure(sweep)


def save(sweep: Sweep, folder: Path) -> list[Path]:
    from crustmag._present.figures import style

    names = "sweep.csv", "sweep.json", "figures/sweep.png", "figures/sweep.pdf"
    with replacing(folder, names) as (table, summary, *figures), style.paper_style():
        write(sweep, table, summary)
        style.save(plot(sweep), *figures)
    return [folder / name for name in names]


def write(sweep: Sweep, table: Path, summary: Path) -> None:
    """sweep.csv and sweep.json. The label at the top of that is absent only if no row has one."""
    columns = sweep.columns()
    write_table(table, list(columns), zip(*columns.values(), strict=True))
    record = {
        "keys": sweep.labels,
        "combinations": len(columns["misfit"]),
        "best": _record(sweep.best),
        "optimum": sweep.optimum and _record(sweep.optimum),
        "flat_tolerance": sweep.design.flat_tolerance,
        "flat_misfit": sweep.flat_misfit,
    }
    if sweep.design.region and sweep.best_in_region:
        name = sweep.design.region["name"]
        record["region"] = {"name": name, "best": _record(sweep.best_in_region)}
    label = next(({"tuned": one.tuned} for one in sweep.expansions if one.tuned), {})
    write_json(summary, record | label | tuning_record(sweep.score))


def _record(setting: Setting) -> dict[str, Any]:
    return {name: value for name, value in vars(setting).items() if value is not None}
