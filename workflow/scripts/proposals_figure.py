from crustmag._runs.figures import draw_proposals
from crustmag._runs.workflow.job import running

with running(snakemake) as job:
    draw_proposals(job.input.record.parent, job.output.png, job.output.pdf)
