"""Thickness models and ready VIS grids onto the grid."""

import numpy as np

from crustmag._grid import Grid
from crustmag._project.grids import read_ready_vis, read_thickness
from crustmag._workflow.job import Job


def regrid_thickness(job: Job) -> None:
    np.save(job.output(), read_thickness(job.config.thickness, Grid(job.options["rows"])))


def regrid_vis(job: Job) -> None:
    np.save(job.output(), read_ready_vis(job.config, Grid(job.options["rows"])))
