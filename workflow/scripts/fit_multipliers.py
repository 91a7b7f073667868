from crustmag._io.results import write_json
from crustmag._model.cache import read_cached
from crustmag._runs.workflow.job import running
from crustmag._studies.fit import fit_run

with running(snakemake) as job:
    parts = read_cached(job.config, job.input.map, job.input.layers, job.input.sources)
    found = fit_run(job.config, *parts, job.threads, lambda step: job.say(f"fit: {step}"))
    write_json(job.output.fit, found)
