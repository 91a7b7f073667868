"""`crustmag calibrate`."""

import os
from pathlib import Path
from typing import Any

import click

from crustmag._cli.config import CONFIG_HELP, SET, chosen_config

_HEADING = """\
# Written by `crustmag calibrate`. The numbers under `scales` and `calibration` were fitted to the
# observed field, so quote this model's correlation with the held-out ones under `tests`.
"""


@click.command(epilog=CONFIG_HELP)
@click.argument("config", required=False)
@click.option(
    "--by",
    type=click.Choice(["class", "type"]),
    help="One multiplier for each class or each crustal type.  [default: the config's, or class]",
)
@SET
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    default="calibrated.yaml",
    show_default=True,
    help="The config to write.",
)
@click.option("--overwrite", is_flag=True, help="Replace that file if it exists.")
def calibrate(
    config: str | None, by: str | None, assignments: tuple[str, ...], out: Path, overwrite: bool
) -> None:
    """Fit a few numbers, and write a calibrated config.

    They are a multiplier for each class or type of land, one offset, and the scale of each source
    in fit.parameters. The new config extends CONFIG.
    """
    from crustmag._base.bundle import CONFIGS
    from crustmag._base.errors import InputError
    from crustmag._config.load import find_config, load_config, parse_assignments
    from crustmag._config.yaml_file import to_yaml
    from crustmag._io.atomic import write_text
    from crustmag._studies import calibrate as calibration

    name = chosen_config(config)
    parent = load_config(name)
    overrides: dict[str, Any] = {"calibration.by": parent.calibration.by or "class"}
    overrides |= parse_assignments(assignments) | ({"calibration.by": by} if by else {})
    start = load_config(name, overrides, origin="--set")
    if (file := find_config(name)).resolve() == out.resolve():
        raise InputError(f"{out}: is the config to calibrate. Give --out another name.")
    if file.parent != CONFIGS:
        name = os.path.relpath(file, out.parent)
    if out.exists() and not overwrite:
        raise InputError(f"{out}: exists. Give --out another name, or add --overwrite.")

    calibrated, scores = calibration.calibrate(start)
    written = {"extends": name} | calibration.changes(parent, calibrated, out.absolute().parent)
    write_text(out, _HEADING + to_yaml(written, key_per_line=True))

    rows = {
        "in sample": scores["correlation"],
        "regions held out": scores["correlation_regions_held_out"],
        "coefficients held out": scores["correlation_held_out"],
    }
    if unseen := scores["unseen_degrees"]:
        rows["unseen degrees {}-{}".format(*unseen["degrees"])] = unseen["correlation"]
    click.echo(f"Calibrated {scores['numbers']} numbers. Correlation with the observed field:")
    for title, value in rows.items():
        click.echo(f"  {title:<24}{value:6.3f}")
    if not unseen:
        click.echo("Neither the observed model nor the grid leaves unseen degrees to test on.")
    click.echo(f"Config: {out}")
