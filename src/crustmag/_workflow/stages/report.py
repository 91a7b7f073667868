"""The page to explore."""

from pathlib import Path

import numpy as np

from crustmag._project.province_layer import read_province_layer
from crustmag._project.run_folder import read_json, read_variable
from crustmag._report.run_page import FIELDS, Run, run_page
from crustmag._workflow.job import Job


def report(job: Job) -> None:
    fit = job.optional_input("fit.json")
    published = [read_json(Path(path))["scores"] for path in job.files["published"]]
    run = Run(
        score=read_json(job.input("score.json")),
        provenance=read_json(job.input("provenance.json")),
        vis=read_variable(job.input("vis.nc"), "vis"),
        thickness=np.load(job.input("thickness.npy"), mmap_mode="r"),
        fields={name: read_variable(job.input("field.nc"), name) for name in FIELDS},
        provinces=read_province_layer(job.input("provinces.gpkg")),
        sliders=read_json(job.input("sliders.json")),
        sweep=read_json(job.input("sweep.json")),
        sweep_table=job.input("sweep.csv"),
        configured=job.options["configured"],
        fit=read_json(fit) if fit else None,
        published=published[0] if published else None,
        iteration=job.options["iteration"],
        parent=job.options["parent"],
        history=job.options["history"],
    )
    job.output().write_text(run_page(run), encoding="utf-8")
