from crustmag._io.results import write_json
from crustmag._runs.records import provenance
from crustmag._runs.workflow.job import running
from crustmag._studies.propose.proposals import propose, write_proposals

with running(snakemake) as job:
    record, outlines = propose(job.inputs)
    write_proposals(job.output.layer, record["proposals"], outlines)
    origin = provenance(job.params.settings, job.params.origin, fitted=False)
    write_json(job.output.record, record | {"provenance": origin})
