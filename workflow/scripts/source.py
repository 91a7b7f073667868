from crustmag._runs.workflow.job import running
from crustmag._sources.parts import write_parts

with running(snakemake) as job:
    write_parts(job.output.parts, job.inputs.source(job.params.source))
