"""The `crustmag` command. A subcommand's module is imported only when it is needed."""

import importlib
import sys
from typing import Any

import click

from crustmag._base.messages import plain_messages

_COMMANDS = {
    "init": "crustmag._cli.init",
    "run": "crustmag._cli.runs",
    "watch": "crustmag._cli.watch",
    "sweep": "crustmag._cli.runs",
    "fit": "crustmag._cli.runs",
    "calibrate": "crustmag._cli.calibrate",
    "ensemble": "crustmag._cli.runs",
    "propose": "crustmag._cli.runs",
    "history": "crustmag._cli.history",
    "invert": "crustmag._cli.runs",
    "compare": "crustmag._cli.compare",
    "region": "crustmag._cli.region",
    "field": "crustmag._cli.field",
    "boundaries": "crustmag._cli.boundaries",
    "adopt": "crustmag._cli.adopt",
    "check": "crustmag._cli.runs",
    "data": "crustmag._cli.data",
    "forward": "crustmag._cli.coefficients",
    "score": "crustmag._cli.coefficients",
    "survey": "crustmag.survey._cli",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _COMMANDS.get(cmd_name)
        return getattr(importlib.import_module(module), cmd_name) if module else None

    def invoke(self, ctx: click.Context) -> Any:
        with plain_messages():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="crustmag", message="crustmag %(version)s")
def main() -> None:
    """Predict Earth's crustal magnetic field from geology.

    Start with `crustmag run`, or with `crustmag init DIR` for a project of your own.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console that lacks a letter must not end a run.
            stream.reconfigure(errors="backslashreplace")
