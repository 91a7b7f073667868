from crustmag._runs.field import write_field, write_missing_vis
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    write_field(job.inputs, job.input.remanent, job.output.field, job.output.residual)
    write_missing_vis(job.inputs, job.output.missing_netcdf, job.output.missing_geotiff)
