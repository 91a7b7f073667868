from crustmag._runs.vis import write_vis
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    write_vis(job.inputs.induced_only(), job.output.netcdf, job.output.geotiff, job.output.ascii)
