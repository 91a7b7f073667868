from crustmag._runs.field import write_score_of_grid
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    write_score_of_grid(job.inputs, job.input.grid, job.output.score)
