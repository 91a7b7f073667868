"""What each province holds, how well it fits, and what would fit better."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crustmag._base.arrays import Array
from crustmag._field.coefficients import Coefficients
from crustmag._field.harmonics import vertical_field
from crustmag._field.induction import Induction
from crustmag._field.scores import Scorer
from crustmag._geology.coverage import Coverage
from crustmag._geology.features import name_key
from crustmag._sources.columns import FACTOR_KEYS, MULTIPLIER_KEY
from crustmag._sources.linear import LinearModel
from crustmag._sources.provinces import Crust
from crustmag._studies.diagnose.ranking import Suggestions, suggest

_PARTS = ((), *((key,) for key in FACTOR_KEYS))


@dataclass(frozen=True)
class Diagnosis:
    """`residual` is the observed less the predicted coefficients.

    `sliders` holds the inner products from which the scores follow exactly for any factors and any
    multiplier of one province. The model is R0 + Σ factor × Rk, k = 1…3, and the matrices `misfit`
    and `field` hold the products of (observed, R0, R1, R2, R3). Each province lists the `parts` k
    that it has a share in, taken at a multiplier of 1; each part has a row of products with those
    five and then with the province's own parts.
    """

    residual: Array
    suggestions: Suggestions
    sliders: dict[str, Any]


def diagnose(model: LinearModel, induction: Induction, scorer: Scorer) -> Diagnosis:
    """Transform each province once, keeping no more than a few numbers of it."""
    factors = np.array([1.0, *(model.parameters[key] for key in FACTOR_KEYS)])
    totals = np.array([model.coefficients(induction, w).values for w in _by_factor(model)])
    basis = np.vstack([scorer.observed.values, totals])
    unmultiplied = {k: v for k, v in model.parameters.items() if not k.startswith(MULTIPLIER_KEY)}
    unit_weights = _by_factor(replace(model, parameters=unmultiplied))
    metrics = {"misfit": scorer.misfit_weights, "field": scorer.field_weights}
    counted = np.flatnonzero(scorer.misfit_weights)

    responses, provinces = np.zeros((len(model.provinces), len(counted))), []
    for index, province in enumerate(model.provinces):
        slabs = slice(*model.offsets[index : index + 2])
        parts = [part for part, weights in enumerate(unit_weights) if weights[slabs].any()]
        own = np.zeros((len(parts), basis.shape[1]))
        for row, part in zip(own, parts, strict=True):
            row[:] = model.response(induction, unit_weights[part], index)
        multiplier = model.parameters.get(MULTIPLIER_KEY + name_key(province.name), 1.0)
        responses[index] = multiplier * factors[parts] @ own[:, counted]
        products = {
            name: np.hstack([(weighted := own * metric) @ basis.T, weighted @ own.T]).tolist()
            for name, metric in metrics.items()
        }
        provinces.append(
            {"name": province.name, "multiplier": multiplier, "parts": parts, **products}
        )

    residual = scorer.observed.values - factors @ totals
    sliders = {
        "factors": {key: model.parameters[key] for key in FACTOR_KEYS},
        **{name: (basis * metric @ basis.T).tolist() for name, metric in metrics.items()},
        "provinces": provinces,
    }
    suggestions = suggest(responses, residual[counted], scorer.misfit_weights[counted])
    return Diagnosis(residual, suggestions, sliders)


def local_means(
    model: LinearModel, coverage: Coverage, crust: Crust, residual: Coefficients, altitude_km: float
) -> tuple[dict[str, Array], Array]:
    """Each province's area and area-weighted means, and the grid of the crust's thickness in km."""
    grid = model.grid
    field = vertical_field(residual, grid, altitude_km).ravel()
    thickness, cell_km2 = np.zeros(grid.size), grid.cell_areas_km2
    sums = np.zeros((len(model.provinces), 5))
    for index, province in enumerate(model.provinces):
        cells, shares = coverage.cells(model.pieces[index])
        km = crust.thickness[crust.thickness_name(province)].take(cells, axis=1).sum(axis=0)
        if province.description.add_vis is None:  # Else it lies on a province that is counted.
            np.add.at(thickness, cells, shares * km)
        areas, local = shares * cell_km2[cells // grid.columns], field[cells]
        magnetic, vis = model.patch(model.weights, index)
        volume = vis @ cell_km2[magnetic // grid.columns]
        sums[index] = areas.sum(), areas @ km, volume, areas @ local, areas @ local**2
    area = sums[:, 0]
    means = sums[:, 1:].T / np.where(area > 0, area, np.nan)
    columns = {
        "area_km2": area,
        "mean_thickness_km": means[0],
        "mean_vis": means[1],
        "residual_mean_nt": means[2],
        "residual_rms_nt": np.sqrt(means[3]),
    }
    return columns, thickness.reshape(grid.shape)


def _by_factor(model: LinearModel) -> list[Array]:
    parts = model.split(FACTOR_KEYS)
    return [parts.get(part, np.zeros(len(model.parts))) for part in _PARTS]
