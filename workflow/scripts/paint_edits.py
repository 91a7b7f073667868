from crustmag._geology.world import paint_edits
from crustmag._model.cache import read_map, write_map
from crustmag._model.polygons import read_edits
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    edited = paint_edits(read_map(job.input.map), read_edits(job.config), job.config.grid.method)
    write_map(job.output.map, edited)
