"""Fitting multipliers to the observed field."""

from crustmag._project.fitted import without_fit
from crustmag._project.fitting import fit_model
from crustmag._project.run_folder import write_json
from crustmag._workflow.job import Job
from crustmag._workflow.stages.model import load_assembly


def fit_multipliers(job: Job) -> None:
    model = load_assembly(job, without_fit).model
    found = fit_model(job.config, model, job.threads, lambda step: job.say(f"fit: {step}"))
    write_json(job.output(), found)
