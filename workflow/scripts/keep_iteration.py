from crustmag._runs.records import keep_iteration
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    keep_iteration(job.input.provenance, job.params.story["iteration"], job.params.inputs)
    job.output.mark.touch()
