"""How a command takes a config: CONFIG and --set."""

from pathlib import Path

import click

USUAL_OUT = Path("results")
CONFIG_HELP = (
    "CONFIG is a YAML file, a folder that holds config.yaml, the name of an iteration, or a "
    "built-in name: default, provinces, earth or earth-provinces. Without it, ./config.yaml is "
    "used if there is one, and otherwise default."
)
SET = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a config key, as in factors.arc=0.4. Repeat it for more.",
)


def chosen_config(config: str | None, out: Path = USUAL_OUT) -> str:
    """The config to load. It may be the name of an iteration in `out`."""
    from crustmag._config.load import PROJECT_FILE, unnamed_config
    from crustmag._runs.iterations import config_or_iteration

    chosen = unnamed_config() if config is None else config_or_iteration(config, out)
    if config is None and chosen == PROJECT_FILE:
        click.echo(f"Using {PROJECT_FILE}.", err=True)
    warn_if_half_adopted(chosen)
    return chosen


def warn_if_half_adopted(config: str) -> None:
    from crustmag._base.errors import warn
    from crustmag._config.load import find_config
    from crustmag._project.adopt.unfinished import cut_short

    if problem := cut_short(find_config(config)):
        warn(problem)
