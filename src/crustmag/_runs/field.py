"""Gauss coefficients, their scores and their maps."""

from pathlib import Path

import numpy as np

from crustmag._base.errors import InputError
from crustmag._base.grid import Grid
from crustmag._config.schema import Config
from crustmag._config.sources import label
from crustmag._field.coefficients import Coefficients
from crustmag._field.forward import grid_coefficients
from crustmag._field.induction import Induction
from crustmag._geology.provinces import Legend
from crustmag._io.gauss.write import IN_SAMPLE_NOTE, write_shc
from crustmag._io.grids.write import GridVariable, write_geotiff
from crustmag._io.results import write_grids, write_json
from crustmag._model.fields import prepare_scorer, read_main_field
from crustmag._model.scoring import tuning_labels
from crustmag._present.qgis import styles
from crustmag._present.text.wording import tuning_text
from crustmag._sources.linear import LinearModel


def write_coefficients(
    config: Config, legend: Legend, coefficients: Coefficients, path: Path
) -> None:
    notes = [f"Crustal field in {label(config.main_field.path)} at epoch {config.epoch:g}."]
    if tuned := tuning_text(tuning_labels(config, legend)):
        notes.append(f"This model is {tuned}, {IN_SAMPLE_NOTE}")
    write_shc(path, coefficients, epoch=config.epoch, comments=notes)


def write_remanent_share(model: LinearModel, induction: Induction, path: Path) -> None:
    """Keep the values of the remanence's coefficients for `write_field`: none without any."""
    weights = model.weights * [part.is_remanent for part in model.parts]
    np.save(path, model.coefficients(induction, weights).values if weights.any() else [])


def write_field(
    config: Config, coefficients: Coefficients, remanent_share: Path, netcdf: Path, residual: Path
) -> None:
    scorer = prepare_scorer(config)
    seen, altitude, maps = scorer.observed, scorer.altitude_km, scorer.maps(coefficients)
    if len(values := np.load(remanent_share)):
        remanent = scorer.maps(Coefficients(values, config.degrees.min, config.degrees.max))
        maps["induced"] = maps["predicted"] - remanent["predicted"]
        maps["remanent"] = remanent["predicted"]
    variables = {
        name: GridVariable(values, f"{name} vertical field (down) at {altitude:g} km", "nT")
        for name, values in maps.items()
    }
    about = {"altitude_km": altitude, "degree_min": seen.lmin, "degree_max": seen.lmax}
    write_grids(netcdf, variables, "Vertical crustal field", about)
    write_geotiff(residual, variables["residual"])
    styles.write_beside(residual, variables["observed"].values, "nT", signed=True)


def write_missing_vis(
    config: Config, coefficients: Coefficients, netcdf: Path, geotiff: Path
) -> None:
    from crustmag._model.missing import MEANING, missing_vis

    residual = prepare_scorer(config).residual(coefficients)
    grid = Grid.with_resolution(config.grid.resolution)
    variable = GridVariable(missing_vis(residual, read_main_field(config), grid), MEANING, "SI km")
    write_grids(netcdf, {"missing_vis": variable}, "Missing VIS")
    write_geotiff(geotiff, variable)
    styles.write_beside(geotiff, variable.values, variable.units, signed=True)


def write_score_of_grid(config: Config, grid: Path, path: Path) -> None:
    """Score a VIS grid on its own nodes, for comparison."""
    from crustmag._io.grids.read import read_grid

    vis, scorer = read_grid(grid, quantity="vis"), prepare_scorer(config)
    arrays = (vis.to_numpy(), vis["lat"].to_numpy(), vis["lon"].to_numpy())
    main_field = read_main_field(config)
    try:
        coefficients = grid_coefficients(*arrays, main_field, config.scored_degrees)
        scores = scorer.score(coefficients).to_dict()
    except InputError:  # The band reaches beyond what this grid resolves.
        scores = None
    write_json(path, {"scores": scores})
