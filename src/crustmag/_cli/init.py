"""`crustmag init`."""

import shlex
from pathlib import Path

import click


@click.command()
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option(
    "--from",
    "base",
    type=click.Choice(["default", "provinces"]),
    default="default",
    show_default=True,
    help="The built-in config to start from. provinces downloads its polygons.",
)
def init(folder: Path, base: str) -> None:
    """Make a project to edit: a config, tables and layers for QGIS.

    Until it is edited, it gives the scores of the built-in config. No file is overwritten.
    """
    from crustmag._project.starter import create_project

    files = create_project(folder, base)
    click.echo(f"Made a project in {folder}:")
    for name, use in files.items():
        click.echo(f"  {name:18}{use}")
    path = f"./{folder}" if str(folder).startswith("-") else str(folder)
    enter = "" if folder.samefile(".") else f"cd {shlex.quote(path)} && "
    click.echo(f"Next: {enter}crustmag run --name initial")
