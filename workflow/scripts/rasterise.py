from crustmag._model.cache import write_map
from crustmag._model.polygons import read_map
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    write_map(job.output.map, read_map(job.config))
