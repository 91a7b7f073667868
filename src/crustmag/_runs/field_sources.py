"""`crustmag.field`, for whatever has a field: a model, a run, an inversion or coefficients."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crustmag._base.errors import InputError, did_you_mean, warn
from crustmag._config import sources
from crustmag._config.load import BUILT_IN_CONFIGS, PROJECT_FILE, load_config
from crustmag._io import datasets
from crustmag._io.gauss.read import read_coefficients
from crustmag._io.results import read_json
from crustmag._io.samples import read_coefficient_errors
from crustmag._model.convert import from_pyshtools
from crustmag._model.inputs import Inputs
from crustmag._model.model import Model
from crustmag._runs import iterations
from crustmag._runs.finished_run import FinishedRun, is_run_folder, load_run
from crustmag._studies.field.evaluate import Request, evaluate, finite, given_height
from crustmag._studies.field.result import Field
from crustmag._studies.field.source import DEFAULT_EPOCH, Source, band_of, chosen_band
from crustmag._studies.invert.files import FILES as INVERSION_FILES
from crustmag._studies.invert.inversion import Inversion
from crustmag._studies.region.outline import find_region

if TYPE_CHECKING:
    from pandas import DataFrame
    from shapely import Geometry

File = str | os.PathLike[str]


def field(
    model: Any,
    points: "DataFrame | Mapping[str, Any] | File | None" = None,
    *,
    region: Any = None,
    measured: Any = None,
    altitude_km: float | None = None,
    radius_km: float | None = None,
    spacing: float | None = None,
    degrees: tuple[int | None, int | None] | None = None,
    epoch: float | None = None,
    satellite: File | None = None,
    variable: str | None = None,
    layer: str | None = None,
    sheet: str | None = None,
) -> Field:
    """The crustal field in nT at `points`, on a grid over a `region`, or where it was `measured`.

    `model` is a Model, an inversion, a stored run, a pyshtools object, or the name or path of a
    config, a run, an iteration, an inversion's folder, a coefficient file or a dataset.

    `points` have `lon` and `lat` in degrees, and `altitude_km` (geodetic, WGS84) or `radius_km`
    (geocentric). The arguments of those names serve a grid, or points without that column; a grid
    is at 400 km by default, with cells of `spacing` degrees. `measured` is such a table with
    anomalies, a total-field grid or a field model, and is scored beside the `satellite` model.
    `degrees` is the band, and `epoch` the year of the main field. `variable`, `layer` and `sheet`
    choose within a grid, a polygon file and a workbook.
    """
    _check_choice(points, region, measured, spacing, satellite)
    height = given_height(altitude_km, radius_km)
    epoch = None if epoch is None else finite(epoch, "epoch")
    source = find_source(model, epoch)
    request = Request(
        band=chosen_band(degrees, source.degrees),
        epoch=source.epoch if epoch is None else epoch,
        height=height,
        points=points,
        outline=None if region is None else _outline(region, source, layer),
        spacing=None if spacing is None else finite(spacing, "spacing"),
        measured=measured,
        satellite=satellite,
        variable=variable,
        sheet=sheet,
    )
    return evaluate(source, request)


def _check_choice(points: Any, region: Any, measured: Any, spacing: Any, satellite: Any) -> None:
    if points is None and region is None and measured is None:
        raise InputError("Say where the field is wanted: give points, a region or measurements.")
    if points is not None and not all(one is None for one in (region, measured, spacing)):
        raise InputError("Points take no region, spacing or measurements. Give one or the other.")
    if satellite is not None and measured is None:
        raise InputError("A satellite model is scored only against measurements. Give those too.")


def _outline(region: Any, source: Source, layer: str | None) -> "Geometry":
    """Only a name needs the model's provinces, which take a while to outline."""
    try:
        return find_region(region, [], layer).outline
    except InputError:
        return find_region(region, source.predictions(), layer).outline


def find_source(
    given: Any,
    epoch: float | None = None,
    results: Path = Path("results"),
    overrides: Mapping[str, Any] | None = None,
) -> Source:
    """A file or folder outranks a name. `overrides` change a config, and nothing else."""
    if isinstance(given, str | os.PathLike):
        if _is_config(name := os.fspath(given)):
            model = Model(Inputs(load_config(name, overrides, origin="--set")))
            return Source.of_model(model, name)
        if overrides:
            raise InputError(f"{name}: is no config, so --set cannot change it.")
        return _stored(name, DEFAULT_EPOCH if epoch is None else epoch, results)
    if isinstance(given, Source):
        return given
    if isinstance(given, FinishedRun):
        return _of_run(given)
    if isinstance(given, Inversion):
        return Source.of_inversion(given)
    if type(given).__module__.startswith("pyshtools.shclasses.shmagcoeffs"):
        return Source.of_coefficients(from_pyshtools(given, "the model"))
    return Source.of_model(given)


def _is_config(name: str) -> bool:
    if os.path.isdir(name):  # noqa: PTH112 (never raises)
        return not is_run_folder(Path(name)) and Path(name, PROJECT_FILE).is_file()
    return name.lower().endswith((".yaml", ".yml")) or name in BUILT_IN_CONFIGS


def _stored(name: str, epoch: float, results: Path) -> Source:
    if folder := _inversion_folder(name):
        return _of_stored_inversion(folder)
    models = [one.name for one in datasets.all_datasets() if one.kind == "coefficients"]
    models += [key for key, one in sources.BUILT_IN.items() if one.kind == "coefficients"]
    history, is_file = iterations.read_history(results), os.path.isfile(name)  # noqa: PTH113
    if not is_file and (is_run_folder(Path(name)) or iterations.find(history, name)):
        return _of_run(load_run(name, results))
    if not (is_file or datasets.find(name) or name.casefold().replace("-", "") in models):
        known = [*BUILT_IN_CONFIGS, *models, *(record["name"] for record in history)]
        raise InputError(
            f'"{name}" is no config, run folder, iteration in {results}, inversion, coefficient '
            f"file or dataset.{did_you_mean(name, known)}"
        )
    path = sources.find_file(name, "coefficients")
    model = read_coefficients(path, epoch=epoch)
    return Source.of_coefficients(model, sources.label(name), files=[path])


def _inversion_folder(name: str) -> Path | None:
    """The folder of the inversion that `name` is, or is a file of."""
    path = Path(name)
    folder = path.parent if path.name in INVERSION_FILES else path
    if not all(os.path.isfile(folder / mark) for mark in ("summary.json", "model_sd.shc")):  # noqa: PTH113
        return None
    if path.name.startswith(("model_sd", "vis_sd", "change")) and path != folder:
        raise InputError(f"{name}: is only a part of an inversion. Give its folder, {folder}.")
    return folder


def _of_stored_inversion(folder: Path) -> Source:
    """The run round it, if there is one, knows the main field and the provinces."""
    summary, samples = read_json(folder / "summary.json"), folder / "samples.nc"
    mean = read_coefficients(folder / "model.shc")
    errors = read_coefficient_errors(samples) if samples.exists() else None
    if errors is None:
        warn(f"{samples}: is missing, so the field comes without errors.")
    fits = errors is None or errors.shape[1:] == mean.values.shape
    if not fits or not {"degrees", "epoch"} <= summary.keys():
        raise InputError(f"{folder}: its files are not of one inversion. Run it again.")
    more = {"epoch": summary["epoch"], "files": [folder / name for name in INVERSION_FILES]}
    if (around := folder.absolute().parent).joinpath("provenance.json").is_file():
        run = _of_run(load_run(around))
        more |= {"field_model": run.field_model, "predictions": run.predictions}
    return Source.of_posterior(mean, errors, "the inversion", summary["degrees"], **more)


def _of_run(run: FinishedRun) -> Source:
    model, config = read_coefficients(run.folder / "model.shc"), run.provenance["config"]
    cure = ", or give its config as the source"
    return Source(
        run.name,
        lambda band: band_of(model, band, run.name, cure),
        (model.lmin, model.lmax),
        config["epoch"],
        lambda key: run.settings(key)[key]["path"],
        predictions=lambda: [run],
    )
