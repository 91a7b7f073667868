from crustmag._runs.sweep import write_responses
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    keys = job.params.linear_keys
    write_responses(job.config, job.inputs.assembly, keys, job.threads, job.output.responses)
