from crustmag._runs.field import write_coefficients
from crustmag._runs.vis import write_remanence
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    job.inputs.check()
    write_coefficients(job.inputs, job.output.coefficients, job.output.remanent)
    write_remanence(job.inputs, job.folder / "remanence.nc")
