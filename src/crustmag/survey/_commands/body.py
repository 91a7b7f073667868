"""`crustmag survey body`."""

from pathlib import Path
from typing import Any

import click

from crustmag.survey._commands import options
from crustmag.survey._commands.options import number

FOOT_M = 0.3048

susceptibility = number(
    "--susceptibility", metavar="VALUE", required=True, help="The body's true susceptibility."
)
unit = click.option("--unit", default="SI", show_default=True, help="Its unit, such as cgs.")
vertical_field = number(
    "--intensity", "intensity_nt", metavar="NT", required=True, help="The vertical main field."
)
axis = click.option(
    "--axis",
    type=click.Choice(["vertical", "horizontal"]),
    default="vertical",
    show_default=True,
    help="How the axis of revolution lies.",
)


@click.group()
def body() -> None:
    """Estimate the anomaly, shape or depth of a compact body."""


@body.command()
@susceptibility
@unit
@number(
    "--axis-ratio",
    metavar="RATIO",
    required=True,
    help="Axis of revolution over diameter: below 1 is oblate.",
)
@vertical_field
@axis
@number(
    "--depth-ratio",
    metavar="RATIO",
    default=1.0,
    help="Sensor to centre, over the vertical semi-axis.",
)
@options.optional_out
@options.as_json
def peak(*, susceptibility: float, unit: str, axis_ratio: float, **settings: Any) -> None:
    """Find the peak anomaly of a spheroid, with self-demagnetisation."""
    _describe(_in_si(susceptibility, unit), axis_ratio, **settings)


@body.command()
@number("--anomaly", metavar="NT", required=True, help="Vertical anomaly on the body's top.")
@susceptibility
@unit
@vertical_field
@axis
@options.optional_out
@options.as_json
def shape(*, anomaly: float, susceptibility: float, unit: str, **settings: Any) -> None:
    """Find the axis ratio of an outcropping spheroid from its anomaly."""
    from crustmag.survey._body import axis_ratio_from_anomaly

    true = _in_si(susceptibility, unit)
    ratio = axis_ratio_from_anomaly(
        anomaly, true, intensity_nt=settings["intensity_nt"], axis=settings["axis"]
    )
    _describe(true, ratio, **settings)


@body.command()
@number("--half-width", metavar="M", help="From the peak to half its value.")
@number("--lower", metavar="NT", help="The peak anomaly at the lower height.")
@number("--upper", metavar="NT", help="The peak anomaly at the upper height.")
@number("--rise", metavar="M", help="From the lower height to the upper.")
@click.option("--feet", is_flag=True, help="Lengths are given in feet; print feet as well.")
@options.as_json
def depth(
    *,
    half_width: float | None,
    lower: float | None,
    upper: float | None,
    rise: float | None,
    feet: bool,
    as_json: bool,
) -> None:
    """Find the depth to the centre of a sphere or level cylinder.

    Give --half-width, or the three of --lower, --upper and --rise. Depths count from the
    (lower) sensor and are upper bounds.
    """
    from crustmag.survey._body import Shape, depth_from_half_width, depth_from_two_heights

    scale = FOOT_M if feet else 1.0
    shapes: tuple[Shape, ...] = ("sphere", "cylinder")
    if half_width is not None and (lower, upper, rise) == (None, None, None):
        depths = {each: depth_from_half_width(half_width * scale, each) for each in shapes}
    elif half_width is None and lower is not None and upper is not None and rise is not None:
        depths = {each: depth_from_two_heights(lower, upper, rise * scale, each) for each in shapes}
    else:
        raise click.UsageError("Give either --half-width, or all of --lower, --upper and --rise.")
    summary = {f"{name}_depth_m": value for name, value in depths.items()}
    if feet:
        summary |= {f"{name}_depth_ft": value / FOOT_M for name, value in depths.items()}
    options.report(summary, as_json)


def _in_si(susceptibility: float, unit: str) -> float:
    from crustmag._base.errors import placed
    from crustmag._base.units import susceptibility_scale
    from crustmag.survey._ranges import require_positive

    require_positive("--susceptibility", susceptibility)
    with placed("--unit"):
        return susceptibility * susceptibility_scale(unit)


def _describe(
    susceptibility_si: float, axis_ratio: float, *, out: Path | None, as_json: bool, **setting: Any
) -> None:
    from crustmag.survey._body import demagnetising_factor, spheroid_anomaly

    along = demagnetising_factor(axis_ratio)
    summary = {
        "anomaly_nt": spheroid_anomaly(susceptibility_si, axis_ratio, **setting),
        "axis_ratio": axis_ratio,
        "susceptibility_si": susceptibility_si,
        "demagnetising_factor": along if setting["axis"] == "vertical" else (1 - along) / 2,
    }
    results = None
    if out is not None:
        from crustmag.survey._figures.body import draw_spheroids
        from crustmag.survey._files.results import Results

        results = Results(out)
        results.add_figure("spheroid.png", draw_spheroids(susceptibility_si, axis_ratio, **setting))
    options.report(summary, as_json, results)
