"""The command that compares two runs."""

import os
from pathlib import Path

import click

from crustmag._base.errors import InputError, Problems
from crustmag._cli.region import LAYER, REGION_HELP, RESULTS


@click.command(epilog=REGION_HELP)
@click.argument("run_a")
@click.argument("run_b")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="comparison",
    show_default=True,
    metavar="DIR",
    help="The folder for report.html. Only an earlier comparison is replaced.",
)
@RESULTS
@click.option("--region", metavar="REGION", help="Judge the runs within this region.")
@LAYER
def compare(
    run_a: str, run_b: str, out: Path, results: Path, region: str | None, layer: str | None
) -> None:
    """Show what changed from one run to another, and what it gained.

    RUN_A and RUN_B are each a run folder, its fit/ folder, or an iteration's name or folder.

    \b
    crustmag compare initial "buried craton"
    crustmag compare results results/fit
    crustmag compare initial results --region 10/30/-5/15
    """
    from crustmag._io.atomic import write_text
    from crustmag._present.report.comparison_page import comparison_page
    from crustmag._present.text.comparison_text import comparison_text
    from crustmag._runs.finished_run import read_run
    from crustmag._studies.compare.comparison import compare_runs
    from crustmag._studies.region.outline import find_region

    page, runs, problems = out / "report.html", [], Problems()
    for name in (run_a, run_b):
        with problems.collect():
            runs.append(read_run(name, results))
    with problems.collect():
        _refuse_to_overwrite(page)
    if layer is not None and region is None:
        problems.add("--layer chooses a layer of the file that --region names. Give that too.")
    problems.raise_if_any()
    first, second = runs
    found = None if region is None else find_region(region, [second, first], layer)
    comparison = compare_runs(first, second, found)
    write_text(page, comparison_page(comparison))
    click.echo(f"{comparison_text(comparison)}\n\nReport: {page}")


def _refuse_to_overwrite(page: Path) -> None:
    from crustmag._present.report.comparison_page import is_comparison_page
    from crustmag._runs.finished_run import is_run_folder

    cure = "Choose another folder with --out."
    if page.parent.exists() and not page.parent.is_dir():
        raise InputError(f"{page.parent}: is a file, not a folder. {cure}")
    if is_run_folder(page.parent):
        raise InputError(f"{page.parent}: is a run folder, with a report of its own. {cure}")
    if os.path.lexists(page) and not is_comparison_page(page):
        raise InputError(f"{page}: exists, and is not an earlier comparison. {cure}")
