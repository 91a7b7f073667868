"""What lets a run be understood and rebuilt later."""

from pathlib import Path
from typing import Any

from crustmag._config import sources
from crustmag._config.yaml_file import to_yaml
from crustmag._errors import InputError
from crustmag._io.checksums import checksum
from crustmag._project import iterations
from crustmag._project.run_folder import read_json, write_json
from crustmag._workflow.job import Job
from crustmag._workflow.layout import FIT


def provenance(job: Job) -> None:
    options = job.options
    inputs = [
        {
            "source": source,
            "credit": options["credits"][source],
            "sha256": {Path(path).name: sha for path, sha in files.items()},
        }
        for source, files in options["inputs"].items()
    ]
    record = {
        "crustmag": job.request["code"],
        "fitted": job.name.startswith(FIT),
        "config": options["everything"],
        "inputs": inputs,
        "packages": options["packages"],
    }
    write_json(job.output(), record)


def fit_config(job: Job) -> None:
    heading = "# The fitted model. Edit provinces.csv, then: crustmag run THIS_FOLDER --out NEW\n"
    settings = _with_table(job.options["everything"], "provinces.csv")
    job.output().write_text(heading + to_yaml(settings), encoding="utf-8")


def keep_iteration(job: Job) -> None:
    results = job.input("provenance.json").parent
    origin, record = read_json(results / "provenance.json"), job.options["record"]
    _refuse_changed_inputs(origin)
    settings = origin["config"]
    if origin["fitted"]:
        settings = _with_table(settings, str((results / "provinces.csv").absolute()))
    iterations.keep(Path(), results, settings, record)
    write_json(job.output(), record)


def _with_table(settings: dict[str, Any], path: str) -> dict[str, Any]:
    return settings | {"provinces": [{"path": path}]}


def _refuse_changed_inputs(origin: dict[str, Any]) -> None:
    kinds = dict(sources.sources_in(origin["config"]))
    for one in origin["inputs"]:
        files = sources.files_of(one["source"], kinds[one["source"]])
        if {file.name: checksum(file) for file in files} != one["sha256"]:
            raise InputError(f"{one['source']}: changed during the run. Run the command again.")
