"""`crustmag survey samples`."""

from pathlib import Path

import click

from crustmag.survey._commands import options
from crustmag.survey._commands.options import number


@click.command()
@click.argument("table", type=options.FILE)
@options.out
@number("--intensity", metavar="NT", default=50_000.0, help="Strength of the main field.")
@click.option("--unit", help='Unit of susceptibility, such as "1e-3 SI", if the table has none.')
@click.option(
    "--shape",
    type=click.Choice(["none", "sphere", "cube"]),
    default="none",
    show_default=True,
    help="Correct for the demagnetisation of this shape, where the table gives none.",
)
@options.sheet
@options.encoding
@options.as_json
def samples(
    *,
    table: Path,
    out: Path,
    intensity: float,
    unit: str | None,
    shape: str,
    sheet: str | None,
    encoding: str | None,
    as_json: bool,
) -> None:
    """Turn a laboratory table into rows of the rock table.

    TABLE has the columns sample, rock and "susceptibility (UNIT)", and may have
    "remanence (A/m)", chi_lf and chi_hf, and mrs, ms, hcr and hc.
    """
    from crustmag._base.errors import warn
    from crustmag.survey._figures.samples import draw_day_plot, draw_koenigsberger
    from crustmag.survey._files.results import Results
    from crustmag.survey._files.sample_table import read_samples
    from crustmag.survey._samples import analyse_samples, rock_rows

    measured = read_samples(table, unit=unit, shape=shape, encoding=encoding, sheet=sheet)
    analysed = analyse_samples(measured, intensity_nt=intensity)
    rocks = rock_rows(analysed)

    results = Results(out, [table])
    results.add_table("sample_results.csv", analysed)
    if len(rocks):
        results.add_table("sample_rocks.csv", rocks)
    else:
        warn(f"{table.name}: no sample has a rock and a susceptibility, so there are no rock rows.")
    hysteresis = analysed[analysed.domain_state != ""]
    if len(hysteresis):
        results.add_figure("day_plot.png", draw_day_plot(hysteresis))
    remanent = analysed[(analysed.koenigsberger_ratio > 0) & (analysed.induced_a_per_m > 0)]
    if len(remanent):
        results.add_figure("koenigsberger.png", draw_koenigsberger(remanent))
    summary: dict[str, object] = {
        "samples": len(analysed),
        "samples_dominated_by_remanence": int((analysed.koenigsberger_ratio > 1).sum()),
        "max_susceptibility_si": dict(zip(rocks.rock, rocks.max_susceptibility_si, strict=True)),
    }
    options.report(summary, as_json, results)
