"""The command that compares two runs."""

from pathlib import Path

import click

from crustmag._base.errors import Problems
from crustmag._cli.region import LAYER, REGION_HELP, RESULTS, check_out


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
    from crustmag._present.results import compare as output
    from crustmag._present.text.comparison_text import comparison_text
    from crustmag._runs.finished_run import load_run
    from crustmag._studies.compare.comparison import compare as study

    runs, problems = [], Problems()
    for name in (run_a, run_b):
        with problems.collect():
            runs.append(load_run(name, results))
    with problems.collect():
        check_out(out)
        output.refuse_to_overwrite(out)
    if layer is not None and region is None:
        problems.add("--layer chooses a layer of the file that --region names. Give that too.")
    problems.raise_if_any()
    comparison = study(*runs, region=region, layer=layer)
    output.save(comparison, out)
    click.echo(f"{comparison_text(comparison)}\n\nReport: {out / 'report.html'}")
