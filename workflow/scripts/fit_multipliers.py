from crustmag._io.results import write_json
from crustmag._present.results.fit import fit_record
from crustmag._runs.workflow.job import running
from crustmag._studies.fit import fit

with running(snakemake) as job:
    found = fit(job.model, _tell=lambda step: job.say(f"fit: {step}"))
    write_json(job.output.fit, fit_record(found))
