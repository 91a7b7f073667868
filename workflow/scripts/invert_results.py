import numpy as np

from crustmag._present.results.invert import save
from crustmag._runs.inversion import read_posterior
from crustmag._runs.workflow.job import running
from crustmag._studies.invert.problem import Problem
from crustmag._studies.invert.study import finish

with running(snakemake) as job:
    posterior = read_posterior(job.input.posterior)
    problem = Problem(job.inputs, posterior.process.degrees)
    errors = np.concatenate([np.load(path) for path in job.input.batches])
    save(finish(problem, posterior, errors), job.folder / "inversion", job.params.fingerprint)
