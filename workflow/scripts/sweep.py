from crustmag._runs.sweep import write_sweep
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    sweep, tolerance = job.params.sweep, job.params.flat_tolerance
    given, output = job.input, job.output
    write_sweep(sweep, given.responses, tolerance, given.score, output.table, output.summary)
