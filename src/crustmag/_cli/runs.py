"""The commands that take a config: run, sweep, fit, ensemble, propose, invert and check."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from crustmag._base.limits import MAX_PROPOSALS
from crustmag._cli.config import CONFIG_HELP, SET, USUAL_OUT, chosen_config
from crustmag._cli.region import LAYER

if TYPE_CHECKING:
    from crustmag._config.schema import Config


class _WorkflowCommand(click.Command):
    """Everything after `--` is for Snakemake."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- SNAKEMAKE ARGS]"]


def _workflow_command(function: Callable[..., None]) -> click.Command:
    decorators = (
        click.command(cls=_WorkflowCommand, epilog=CONFIG_HELP),
        click.argument("config", required=False),
        click.option(
            "--out",
            type=click.Path(path_type=Path),
            default="results",
            show_default=True,
            metavar="DIR",
            help="The run folder.",
        ),
        SET,
        click.option("--cores", type=click.IntRange(1), metavar="N", help="[default: all]"),
        click.option("--name", help="Keep the result as an iteration of this name."),
        click.option("--note", help="What this iteration tries."),
        click.option("--parent", help="The iteration to compare with.  [default: the latest]"),
    )
    command: Any = function
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


@_workflow_command
def run(**options: Any) -> None:
    """Predict the field, score it and write the report."""
    _launch("all", **options)


@_workflow_command
@click.option(
    "--region",
    metavar="REGION",
    help="Also score each combination within this box, province or polygon file.",
)
@LAYER
def sweep(**options: Any) -> None:
    """Score every combination of the values under the key `sweep`.

    \b
    crustmag sweep --set "sweep={factors.archean: [0.2, 0.4], epoch: [2000, 2020]}"
    """
    _launch("all", **options)


@_workflow_command
def fit(**options: Any) -> None:
    """Fit a multiplier to each province, with a held-out score."""
    _launch("fit", **options)


@_workflow_command
def ensemble(**options: Any) -> None:
    """Draw susceptibilities from ranges, for the spread of the results."""
    _launch("ensemble", **options)


@_workflow_command
@click.option(
    "--count",
    type=click.IntRange(1, MAX_PROPOSALS),
    metavar="N",
    help="How many to look for.  [default: the key propose.count, 25]",
)
def propose(count: int | None, assignments: tuple[str, ...], **options: Any) -> None:
    """Find outlines for the VIS that the model lacks.

    They go to proposals.gpkg in the run folder, which works as `edits`. They are hypotheses from
    the data, not mapped geology.
    """
    counted = [f"propose.count={count}"] if count else []
    _launch("propose", assignments=(*assignments, *counted), **options)


@_workflow_command
def invert(**options: Any) -> None:
    """Invert the observed field for VIS, starting from the geology.

    The results, with their errors, go to inversion/ in the run folder.

    \b
    crustmag invert earth
    crustmag invert earth --set invert.max_degree=133
    """
    _launch("invert", **options)


@click.command(epilog=CONFIG_HELP)
@click.argument("config", required=False)
@SET
def check(config: str | None, assignments: tuple[str, ...]) -> None:
    """Validate every input without running, and show how each was read."""
    from crustmag._base.messages import warnings_last
    from crustmag._io.readings import by_input, collect_readings
    from crustmag._studies.check import check_inputs

    with warnings_last(), collect_readings() as readings:
        click.echo(check_inputs(_load(config, assignments, {})))
        for reading in by_input(readings):
            click.echo("\n".join(["", *reading.lines()]))


def _load(
    config: str | None, assignments: tuple[str, ...], more: dict[str, str], out: Path = USUAL_OUT
) -> "Config":
    from crustmag._config.load import load_config, parse_assignments

    overrides = parse_assignments(assignments) | more
    return load_config(chosen_config(config, out), overrides, origin="--set")


def _region_in(config: "Config", region: str | None, layer: str | None) -> dict[str, str] | None:
    if region is None:
        if layer is not None:
            raise click.UsageError("--layer names a layer of the file given with --region.")
        return None
    from crustmag._model.inputs import Inputs
    from crustmag._model.model import Model
    from crustmag._studies.sweep.study import sweep_region

    return sweep_region(Model(Inputs(config)), region, layer)


def _launch(
    goal: str,
    config: str | None,
    out: Path,
    assignments: tuple[str, ...],
    cores: int | None,
    region: str | None = None,
    layer: str | None = None,
    **iteration: str | None,
) -> None:
    from crustmag._cli.summary import summarise
    from crustmag._config.load import load_config
    from crustmag._runs.workflow.launch import launch

    named = {f"iteration.{key}": text for key, text in iteration.items() if text is not None}
    context = click.get_current_context()
    loaded = _load(config, assignments, named, out)
    place, arguments = _region_in(loaded, region, layer), context.meta["snakemake"]
    if outcome := launch(loaded, out, goal, cores=cores, arguments=arguments, region=place):
        typed = [config] if config else []
        typed += [word for text in assignments for word in ("--set", text)]
        typed += ["--out", str(out)] if out != USUAL_OUT else []
        wants_sweep = context.info_name == "sweep" or loaded.sweep != load_config("default").sweep
        click.echo(summarise(outcome, typed, wants_sweep=wants_sweep))
