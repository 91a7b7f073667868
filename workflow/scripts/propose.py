from crustmag._present.results.propose import write
from crustmag._runs.records import provenance
from crustmag._runs.workflow.job import running
from crustmag._studies.propose.study import propose

with running(snakemake) as job:
    found = propose(job.model)
    origin = provenance(job.params.settings, job.params.origin, job.readings, fitted=False)
    write(found, job.output.layer, job.output.record, origin)
