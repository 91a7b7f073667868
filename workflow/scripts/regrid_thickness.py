import numpy as np

from crustmag._base.grid import Grid
from crustmag._model.grids import read_thickness
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    grid = Grid.with_resolution(job.params.resolution)
    np.save(job.output.layers, read_thickness(job.config.thickness, grid))
