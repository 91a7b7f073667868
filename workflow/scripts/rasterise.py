from crustmag._model.stored import write_map
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    write_map(job.output.map, job.inputs.base_map)
