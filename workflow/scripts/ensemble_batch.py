from crustmag._runs.ensemble import write_batch
from crustmag._runs.workflow.job import running
from crustmag._studies.ensemble.study import draw_batch

with running(snakemake) as job:
    write_batch(job.output.batch, draw_batch(job.inputs, job.params.members, **job.params.draws))
