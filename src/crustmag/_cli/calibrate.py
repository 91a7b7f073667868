"""`crustmag calibrate`."""

import os
from pathlib import Path
from typing import Any

import click

from crustmag._cli.config import CONFIG_HELP, SET, chosen_config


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
    from crustmag._model.inputs import Inputs
    from crustmag._model.model import Model, inputs_of
    from crustmag._present.results.calibrate import HEADING
    from crustmag._present.results.model_files import write_config
    from crustmag._studies import calibrate as study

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

    inputs = Inputs(start)
    inputs.check()
    result = study.calibrate(Model(inputs))
    write_config(out, inputs_of(result.model).config, HEADING, parent, name)
    click.echo(result)
    if not result.unseen:
        click.echo("Neither the observed model nor the grid leaves unseen degrees to test on.")
    click.echo(f"Config: {out}")
