from crustmag._runs.vis import write_vis
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    model = job.assembly(induced_only=True).model
    write_vis(model.vis(), job.output.netcdf, job.output.geotiff, job.output.ascii)
