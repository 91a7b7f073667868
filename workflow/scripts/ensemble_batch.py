from crustmag._runs.ensemble import write_batch
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    draws, members = job.params.draws, job.params.members
    write_batch(job.config, job.inputs.assembly, draws, members, job.threads, job.output.batch)
