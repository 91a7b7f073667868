from crustmag._runs.records import keep_iteration
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    record = job.params.story["iteration"]
    keep_iteration(job.input.provenance, record, job.params.inputs, job.params.studies)
    job.output.mark.touch()
