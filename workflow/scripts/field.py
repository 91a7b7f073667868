from crustmag._io.gauss.read import read_coefficients
from crustmag._runs.field import write_field, write_missing_vis
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    coefficients, output = read_coefficients(job.input.coefficients), job.output
    write_field(job.config, coefficients, job.input.remanent, output.field, output.residual)
    write_missing_vis(job.config, coefficients, output.missing_netcdf, output.missing_geotiff)
