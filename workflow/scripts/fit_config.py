from crustmag._runs.records import write_fit_config
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    write_fit_config(job.settings, job.output.config.parent)
