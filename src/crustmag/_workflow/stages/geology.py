"""Polygons onto the grid."""

from pathlib import Path

from crustmag._geology import world
from crustmag._project.polygons import read_edits, read_map
from crustmag._workflow import cache
from crustmag._workflow.job import Job


def rasterise(job: Job) -> None:
    cache.write_map(job.output(), read_map(job.config))


def paint_edits(job: Job) -> None:
    before = cache.read_map(Path(job.files["map"]))
    after = world.paint_edits(before, read_edits(job.config), job.config.grid.method)
    cache.write_map(job.output(), after)
