from crustmag._base.grid import Grid
from crustmag._model.sources import SOURCES
from crustmag._runs.workflow.job import running
from crustmag._sources.parts import write_parts

with running(snakemake) as job:
    grid = Grid.with_resolution(job.config.grid.resolution)
    write_parts(job.output.parts, SOURCES[job.params.source](job.config, grid))
