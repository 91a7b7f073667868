from crustmag._io.results import read_json
from crustmag._runs.ensemble import write_spread
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    about = job.params.draws, read_json(job.input.score), job.params.fingerprint
    write_spread(job.input.batches, *about, job.folder / "ensemble")
