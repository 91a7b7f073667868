"""The odds between predictions: their common degrees, their common prior and a region."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._field.induction import Induction
from crustmag._geology.rasterise import rasterise
from crustmag._model.prediction import Prediction
from crustmag._studies.compare.contrast import common_grid, within
from crustmag._studies.compare.fitted import differs_by_fitting
from crustmag._studies.compare.odds import Odds, weigh
from crustmag._studies.region.outline import Region
from crustmag._studies.unmapped.prior import Prior, process_grid, shares_on
from crustmag._studies.unmapped.process import Process

_ROUNDING = 1e-6


def common_degrees(models: Sequence[Prediction]) -> tuple[int, int] | None:
    lows, highs = zip(*(model.degrees for model in models), strict=True)
    return (max(lows), min(highs)) if max(lows) <= min(highs) else None


def share_data(models: Sequence[Prediction]) -> bool:
    """Whether the models have degrees in common, and the same observed field on those."""
    if not (degrees := common_degrees(models)):
        return False
    observed = np.array([model.observed.band(*degrees).values for model in models])
    return bool(np.ptp(observed, axis=0).max() <= _ROUNDING * np.abs(observed).max())


def weigh_models(
    models: Sequence[Prediction], region: Region | None, each_step: Callable[[], None] | None = None
) -> dict[tuple[int, int], Odds]:
    """The odds of each pair, by their positions, leaving out models that cannot be tested.

    Those are scored on other data than the first model, or differ from it by fitting. `each_step`
    is as in `Process`.
    """
    first = models[0]
    tested = [
        at
        for at, model in enumerate(models)
        if share_data([first, model]) and not differs_by_fitting(first, model, region)
    ]
    models = [models[at] for at in tested]
    if len(models) < 2 or not (degrees := common_degrees(models)):
        return {}
    fields = np.array([model.coefficients.band(*degrees).values for model in models])
    outside = None
    if region:
        # The differences outside the region are estimated too, or they would leak into it.
        grid, middle = common_grid(models), fields.mean(axis=0)
        inside = np.array([_field_within(model, region, grid, degrees) for model in models])
        inside += middle - inside.mean(axis=0)
        fields, outside = inside, fields - inside
    observed = first.observed.band(*degrees).values
    process = process_for(models, degrees)
    process.each_step = each_step
    odds = weigh(process, observed, list(fields), outside)
    return {(tested[a], tested[b]): one for (a, b), one in odds.items()}


def process_for(models: Sequence[Prediction], degrees: tuple[int, int]) -> Process:
    """The unmapped crust, in a form that favours none of the models."""
    top = min(model.main_field.lmax for model in models)
    main_fields = [model.main_field.band(1, top) for model in models]
    main_field = replace(
        main_fields[0], values=np.mean([one.values for one in main_fields], axis=0)
    )
    return Process(_common_prior(models, process_grid(degrees[1])), main_field, degrees)


def _common_prior(models: Sequence[Prediction], grid: Grid) -> Prior:
    """The provinces that all the maps have. Where they disagree, each map has an equal say.

    So a province's offset goes on under a body that only one map has.
    """
    layers = [model.provinces for model in models if model.provinces.rows]
    if not layers:
        return Prior.uniform(grid)
    ocean, land = np.zeros(grid.size), []
    for rows, shapes in layers:
        shares = shares_on(rasterise(shapes, grid), [[at] for at in range(len(rows))], grid)
        is_oceanic = np.array([row.get("class") == "oceanic" for row in rows])
        ocean += is_oceanic @ shares / len(layers)
        land.append(({rows[at]["name"]: at for at in np.flatnonzero(~is_oceanic)}, shares))
    names = sorted(set.intersection(*(set(at) for at, _ in land)))
    votes = reduce(operator.add, (shares[[at[name] for name in names]] for at, shares in land))
    common = votes * ((1 - ocean) / np.maximum(votes.sum(axis=0), _ROUNDING))
    return Prior.of_shares(
        sparse.vstack([sparse.csr_array(ocean[None]), common], format="csr"),
        np.arange(len(names) + 1) == 0,
        grid,
    )


def _field_within(model: Prediction, region: Region, grid: Grid, degrees: tuple[int, int]) -> Array:
    induction = Induction.on(grid, model.main_field, *degrees)
    return induction.coefficients(*within(model, region, grid)).values
