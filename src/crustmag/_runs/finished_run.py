"""A finished run or a kept iteration, read back from its folder."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._base.arrays import Array
from crustmag._base.errors import InputError, did_you_mean
from crustmag._io.results import read_json, read_variable
from crustmag._runs import iterations
from crustmag._runs.province_layer import ProvinceLayer, read_province_layer

_NEEDED = {
    "score.json": ("misfit", "misfit_zero_model", "correlation", "degrees", "by_degree"),
    "provenance.json": ("config", "inputs", "packages", "fitted"),
}
_FILES = (*_NEEDED, "field.nc", "provinces.gpkg")


@dataclass(frozen=True)
class FinishedRun:
    """`name` is as the user gave it. `observed` and `residual` are maps of the vertical field."""

    name: str
    folder: Path
    score: dict[str, Any]
    provenance: dict[str, Any]
    observed: Array
    residual: Array
    provinces: ProvinceLayer


def read_run(name: str, results: Path) -> FinishedRun:
    """The run in the folder `name`, or else the iteration of that name in `results`."""
    folder = _find(name, results)
    if missing := [file for file in _FILES if not (folder / file).is_file()]:
        raise InputError(f"{folder}: is no finished run, as it lacks {', '.join(missing)}.")
    score, provenance = (_read_record(folder / file) for file in _NEEDED)
    observed, residual = (read_variable(folder / "field.nc", n) for n in ("observed", "residual"))
    provinces = read_province_layer(folder / "provinces.gpkg")
    return FinishedRun(name, folder, score, provenance, observed, residual, provinces)


def is_run_folder(folder: Path) -> bool:
    # os.path, unlike pathlib, raises nothing for a name that is too long.
    return any(os.path.exists(folder / mark) for mark in ("provenance.json", ".crustmag"))  # noqa: PTH110


def _find(name: str, results: Path) -> Path:
    if name and is_run_folder(Path(name)):
        return Path(name)
    history = iterations.read_history(results)
    if record := iterations.find(history, name):
        return results / iterations.FOLDER / str(record["folder"])
    cure = did_you_mean(name, [record["name"] for record in history])
    cure = cure or " Name the run folder that keeps the iterations with --results."
    raise InputError(f'"{name}" is neither a run folder nor an iteration in {results}.{cure}')


def _read_record(path: Path) -> dict[str, Any]:
    record = read_json(path)
    if not all(key in record for key in _NEEDED[path.name]):
        raise InputError(f"{path}: is damaged, or was not written by crustmag.")
    return record
