from crustmag._runs.provinces import write_provinces
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    files = vars(job.output)
    write_provinces(job.config, job.inputs.assembly, job.input.map, job.fit, job.threads, **files)
