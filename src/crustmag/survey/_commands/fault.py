"""`crustmag survey fault`."""

from pathlib import Path
from typing import Any

import click

from crustmag.survey._commands import options
from crustmag.survey._commands.options import number

PROFILE_POINTS = 2001
PROFILE_REACH = 4  # half the default length, in distances from the sensor to the deepest stratum

height = number("--height", "height_m", metavar="M", required=True, help="Sensor above the ground.")
depth = number("--depth", "depth_m", metavar="M", default=0.0, help="Depth of the layer's top.")


@click.group()
def fault() -> None:
    """Model the anomaly of strata that a fault juxtaposes."""


@fault.command()
@click.argument("strata", type=options.FILE)
@height
@options.intensity
@options.out
@number("--dip", "dip_deg", metavar="DEG", default=90.0, help="To the right; over 90 to the left.")
@number("--inclination", "inclination_deg", metavar="DEG", default=90.0, help="Of the main field.")
@number("--declination", "declination_deg", metavar="DEG", default=0.0, help="Of the main field.")
@number("--azimuth", "azimuth_deg", metavar="DEG", default=90.0, help="Bearing of the right side.")
@number("--length", metavar="M", help="Length of the profile.  [default: to suit the strata]")
@options.sheet
@options.encoding
@options.as_json
def profile(
    *,
    strata: Path,
    out: Path,
    length: float | None,
    sheet: str | None,
    encoding: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Draw the profile over strata, and their equivalent contrast layers.

    STRATA is a table of side (left or right), top, bottom and susceptibility, with units in the
    header, such as "top (m)".
    """
    from dataclasses import asdict, fields

    import numpy as np
    import pandas as pd

    from crustmag.survey._fault import Stratum, contrast_layers, fault_profile
    from crustmag.survey._figures.fault import draw_profile
    from crustmag.survey._files.layer_tables import read_strata
    from crustmag.survey._files.results import Results
    from crustmag.survey._ranges import require_positive

    layers = read_strata(strata, encoding=encoding, sheet=sheet)
    require_positive("--height", settings["height_m"])
    if length is None:
        length = 2 * PROFILE_REACH * (settings["height_m"] + max(0, *(s.bottom_m for s in layers)))
    require_positive("--length", length)
    curves = fault_profile(layers, np.linspace(-length, length, PROFILE_POINTS) / 2, **settings)
    contrasts = contrast_layers(layers)

    results = Results(out, [strata])
    table = curves.to_dataframe().reset_index()
    table.columns = ["distance_m", "anomaly_nt", "reduced_to_pole_nt", "gradient_nt_per_m"]
    results.add_table("profile.csv", table)
    columns = [field.name for field in fields(Stratum)]
    results.add_table("contrast_layers.csv", pd.DataFrame(map(asdict, contrasts), columns=columns))
    results.add_figure("profile.png", draw_profile(curves, layers, settings["dip_deg"]))
    summary: dict[str, object] = {
        "contrast_layers": len(contrasts),
        "amplitude_nt": float(np.ptp(table.anomaly_nt)),
        "amplitude_at_pole_nt": float(np.ptp(table.reduced_to_pole_nt)),
    }
    if contrasts:
        summary["gradient_peak_offset_m"] = float(curves.gradient.idxmax())
    options.report(summary, as_json, results)


@fault.command()
@number("--amplitude", metavar="NT", help="Peak to trough, reduced to the pole.")
@number("--thickness", metavar="M", help="Thickness of the contrast layer, or height of a scarp.")
@number("--contrast", metavar="SI", help="Susceptibility contrast.")
@height
@options.intensity
@depth
@options.optional_out
@options.as_json
def contrast(
    *,
    amplitude: float | None,
    thickness: float | None,
    contrast: float | None,
    out: Path | None,
    as_json: bool,
    **survey: float,
) -> None:
    """Find amplitude, thickness or contrast from the other two.

    The layer ends at a vertical face. With --out, draws the thickness-contrast graph.
    """
    from crustmag.survey._fault import fault_amplitude, required_contrast, required_thickness

    if amplitude is None and thickness is not None and contrast is not None:
        amplitude = fault_amplitude(contrast, thickness, **survey)
    elif thickness is None and amplitude is not None and contrast is not None:
        thickness = required_thickness(amplitude, contrast, **survey)
    elif contrast is None and amplitude is not None and thickness is not None:
        contrast = required_contrast(amplitude, thickness, **survey)
    else:
        raise click.UsageError("Give two of --amplitude, --thickness and --contrast.")
    results = None
    if out is not None:
        from crustmag.survey._figures.fault import draw_thickness_contrast
        from crustmag.survey._files.results import Results

        results = Results(out)
        figure = draw_thickness_contrast(amplitude, thickness, contrast, **survey)
        results.add_figure("thickness_contrast.png", figure)
    summary = {"amplitude_nt": amplitude, "thickness_m": thickness, "contrast_si": contrast}
    options.report(summary, as_json, results)


@fault.command()
@number("--dip", metavar="DEG", required=True, help="Dip of the fault.")
@height
@depth
@options.as_json
def offset(*, dip: float, height_m: float, depth_m: float, as_json: bool) -> None:
    """Find how far down dip of the trace the gradient's peak can lie."""
    from crustmag.survey._fault import gradient_peak_offset

    distance = gradient_peak_offset(dip, depth_m=depth_m, height_m=height_m)
    options.report({"offset_m": distance}, as_json)
