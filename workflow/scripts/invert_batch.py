import numpy as np

from crustmag._runs.inversion import read_posterior
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    posterior = read_posterior(job.input.posterior)
    np.save(job.output.errors, posterior.errors(job.params.seed, job.params.numbers))
