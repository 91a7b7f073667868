"""The command that looks at one region."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from crustmag._base.errors import InputError, Problems
from crustmag._cli.config import SET

if TYPE_CHECKING:
    from crustmag._model.prediction import Prediction

REGION_HELP = (
    "REGION is the name of a province, a group or a proposal, a polygon file, or a box "
    "WEST/EAST/SOUTH/NORTH in degrees. A box runs eastward, so 170/-170/50/70 crosses the date "
    "line."
)
RESULTS = click.option(
    "--results",
    type=click.Path(path_type=Path),
    default="results",
    show_default=True,
    metavar="DIR",
    help="The run folder that keeps the named iterations.",
)
LAYER = click.option("--layer", help="The layer, if the region is a file that has several.")
FIELD_LIMIT = click.option(
    "--field-limit", type=float, metavar="NT", help="Fix the field's colour scale at ± this."
)
VIS_LIMIT = click.option(
    "--vis-limit", type=float, metavar="SI_KM", help="Fix the colour scale of VIS from 0 to this."
)


# A box west of Greenwich starts with a minus sign, and is no option.
@click.command(epilog=REGION_HELP, context_settings={"ignore_unknown_options": True})
@click.argument("name", metavar="REGION")
@click.option("--run", help="A run folder, an iteration or a config.  [default: results]")
@click.option(
    "--profile",
    metavar="LON,LAT/LON,LAT",
    help="The points of the profile.  [default: south to north through the largest residual]",
)
@LAYER
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="region",
    show_default=True,
    metavar="DIR",
    help="The folder for the maps and the profile. Only an earlier region is replaced.",
)
@RESULTS
@FIELD_LIMIT
@VIS_LIMIT
@SET
def region(
    name: str,
    run: str | None,
    profile: str | None,
    layer: str | None,
    out: Path,
    results: Path,
    assignments: tuple[str, ...],
    **limits: float | None,
) -> None:
    """Score one region of a model, find the VIS that the data add there, and draw it.

    \b
    crustmag region "Early Archean, Congo"
    crustmag region 10/30/-5/15 --profile 18,-5/18,15
    crustmag region "proposal 1"
    crustmag region survey.gpkg --run initial
    """
    from crustmag._present.figures.region_canvas import Limits
    from crustmag._present.results import region as output
    from crustmag._runs.finished_run import is_run_folder
    from crustmag._studies.region.outline import find_region
    from crustmag._studies.region.profile import parse_line
    from crustmag._studies.region.study import region as study

    problems = Problems()
    with problems.collect():
        if run is None and not is_run_folder(results):
            raise InputError(f"{results}: is no run folder. Run `crustmag run`, or give --run.")
        finished = load_prediction(str(results) if run is None else run, results, assignments)
        found = find_region(name, [finished], layer)
    with problems.collect():
        line = None if profile is None else parse_line(profile)
    with problems.collect():
        check_out(out)
        output.refuse_to_overwrite(out)
        Limits(**limits)
    problems.raise_if_any()
    result = study(finished, found, profile=line)
    output.save(result, out, **limits)
    click.echo(output.text(result))
    click.echo(f"\nMaps:    {out / 'maps.png'}\nProfile: {out / 'profile.png'}")


def load_prediction(name: str, results: Path, assignments: tuple[str, ...]) -> "Prediction":
    """That of a run or an iteration, or else of a config, which is built in memory."""
    from crustmag._config.load import BUILT_IN_CONFIGS, load_config, parse_assignments
    from crustmag._model.inputs import Inputs
    from crustmag._model.model import Model
    from crustmag._model.prediction import prediction_of
    from crustmag._runs.finished_run import is_run, load_run

    overrides = parse_assignments(assignments)
    is_config = name in BUILT_IN_CONFIGS or any(map(os.path.isfile, (name, f"{name}/config.yaml")))
    if is_run(name, results) or not is_config:
        run = load_run(name, results)
        return (
            prediction_of(Model(run.rebuilt()).with_settings(overrides), name) if overrides else run
        )
    inputs = Inputs(load_config(name, overrides, origin="--set"))
    inputs.check()
    return prediction_of(Model(inputs), name)


def check_out(out: Path) -> None:
    from crustmag._runs.finished_run import is_run_folder

    cure = "Choose another folder with --out."
    if os.path.lexists(out) and not out.is_dir():
        raise InputError(f"{out}: is a file, not a folder. {cure}")
    if is_run_folder(out):
        raise InputError(f"{out}: is a run folder, with results of its own. {cure}")
