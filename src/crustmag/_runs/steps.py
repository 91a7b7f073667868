"""What `crustmag run`, `forward` and `score` do, as functions."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crustmag._base.errors import expect
from crustmag._config.sources import find_file
from crustmag._field.coefficients import Coefficients
from crustmag._field.scores import Scores, scores_in
from crustmag._io.gauss.read import read_coefficients
from crustmag._model.convert import from_pyshtools, to_pyshtools
from crustmag._model.single_steps import forward_grid, standard_scorer

if TYPE_CHECKING:
    from pyshtools import SHMagCoeffs
    from xarray import DataArray


def run(
    config: str | PathLike[str] = "default",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | PathLike[str] = "results",
    cores: int | None = None,
) -> Scores:
    """Bring the run folder `out` up to date, and return its scores.

    `config` is a YAML file, a project folder, an iteration's name or a built-in name. `overrides`
    maps dotted config keys to values, as in ``{"factors.arc": 0.4}``.
    """
    from crustmag._config.load import load_config
    from crustmag._io.results import read_json
    from crustmag._runs.iterations import config_or_iteration
    from crustmag._runs.workflow.launch import launch

    chosen = config_or_iteration(config, Path(out)) if isinstance(config, str) else config
    launch(load_config(chosen, overrides), Path(out), cores=cores)
    return scores_in(read_json(Path(out, "score.json")))


def forward(
    vis: "DataArray | str | PathLike[str]",
    *,
    lmin: int = 16,
    lmax: int = 80,
    epoch: float = 2005.0,
    main_field: str | PathLike[str] = "igrf14",
    fill: float | None = None,
) -> "SHMagCoeffs":
    """The Gauss coefficients in nT of a grid of VIS, zero below degree `lmin`.

    `vis` is in SI km on latitude and longitude in degrees: an array, a file or a dataset's name.
    `epoch` is the year of the inducing field. `fill` is the VIS wherever there are no data.
    """
    import xarray

    from crustmag._io.grids.read import normalise_grid, read_grid

    if isinstance(vis, str | PathLike):
        grid = read_grid(find_file(vis, "grid"), quantity="vis")
    else:
        expect(vis, xarray.DataArray, "The VIS", "an xarray DataArray, a file or a dataset")
        grid = normalise_grid(vis, quantity="vis")
    inducing = find_file(main_field, "coefficients")
    return to_pyshtools(forward_grid(grid, inducing, epoch, (lmin, lmax), fill), epoch)


def score(
    model: "SHMagCoeffs | str | PathLike[str]",
    observed: "SHMagCoeffs | str | PathLike[str]" = "wmmhr",
    *,
    lmin: int = 16,
    lmax: int = 80,
    epoch: float = 2005.0,
) -> Scores:
    """Score Gauss coefficients against a satellite model, by default the built-in MF7.

    Each is a pyshtools object, a file or a dataset's name. One that varies is taken at `epoch`.
    """

    def read(given: "SHMagCoeffs | str | PathLike[str]", source: str) -> Coefficients:
        if not isinstance(given, str | PathLike):
            return from_pyshtools(given, source)
        return read_coefficients(find_file(given, "coefficients"), epoch=epoch, from_degree=lmin)

    scorer = standard_scorer(read(observed, "the observed model"), (lmin, lmax))
    return scorer.score(read(model, "the model"))
