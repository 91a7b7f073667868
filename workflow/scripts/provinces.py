from dataclasses import asdict

import numpy as np

from crustmag._io.results import write_json
from crustmag._present.results.diagnose import write
from crustmag._runs.workflow.job import running
from crustmag._studies.diagnose.study import diagnose

with running(snakemake) as job:
    found = diagnose(job.model)
    write(found, job.output.table, job.output.layer, job.fit)
    write_json(job.output.sliders, asdict(found.sliders), indent=None)
    np.save(job.output.crust, found.thickness.astype(np.float32))
