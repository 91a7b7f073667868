"""How well predicted coefficients match observed ones."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from crustmag._base.arrays import REFERENCE_RADIUS_KM, Array
from crustmag._field.coefficients import Coefficients, degrees_and_orders
from crustmag._field.harmonics import field_grid, vertical_field

# A model with less than this share of the observed power is rounding noise, and scores as no crust.
_NO_FIELD = 1e-20


@dataclass(frozen=True)
class Scores:
    """A model against the observed field.

    `misfit` (nT²) is equation 2.1 of Hemant (2003) and `misfit_zero_model` that of no crust.
    `correlation` is area-weighted, of the vertical field at satellite altitude. `best_scale` is
    the multiplier of the whole model that minimises `misfit`. If the model was `tuned`
    ("calibrated", "fitted" or "adopted"), these scores are in sample. The held-out correlations
    are then those of the calibration or fit, and do not follow later edits.
    """

    misfit: float
    misfit_zero_model: float
    correlation: float
    best_scale: float
    correlation_held_out: float | None = None
    correlation_regions_held_out: float | None = None
    tuned: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The scores that apply."""
        return {name: value for name, value in asdict(self).items() if value is not None}


def vertical_field_weights(lmin: int, lmax: int, altitude_km: float) -> Array:
    """What each squared coefficient adds to the mean square vertical field at an altitude."""
    degree, _ = degrees_and_orders(lmin, lmax)
    ratio = REFERENCE_RADIUS_KM / (REFERENCE_RADIUS_KM + altitude_km)
    return (degree + 1) ** 2 / (2 * degree + 1) * ratio ** (2 * degree + 4)


def correlation(first: Array, second: Array, weights: Array) -> float:
    """The weighted correlation of two coefficient vectors."""
    powers = (weights @ first**2, weights @ second**2)
    return float(_ratio(weights @ (first * second), np.sqrt(powers[0] * powers[1]), *powers))


def _ratio(top: Array, bottom: Array, observed_power: Array, model_power: Array) -> Array:
    has_field = (model_power > _NO_FIELD * observed_power) & (bottom > 0)
    return np.where(has_field, top / np.where(has_field, bottom, 1.0), 0.0)


@dataclass(frozen=True)
class InnerProducts:
    """Products among the observed field (index 0) and some responses, under both weightings.

    They give the exact scores of any weighted sum of those responses.
    """

    misfit: Array
    field: Array

    def scores(self, amounts: Array) -> dict[str, Array]:
        """The fields of `Scores` for each row of `amounts`, which has a column per response."""
        zero, cross, power = _expand(self.misfit, amounts)
        observed, shared, predicted = _expand(self.field, amounts)
        return {
            "misfit": np.maximum(zero - 2 * cross + power, 0.0),
            "misfit_zero_model": np.full(len(amounts), zero),
            "correlation": _ratio(shared, np.sqrt(observed * predicted), observed, predicted),
            "best_scale": _ratio(cross, power, zero, power),
        }


def _expand(products: Array, amounts: Array) -> tuple[Array, Array, Array]:
    power = np.einsum("ij,ij->i", amounts @ products[1:, 1:], amounts)
    return products[0, 0], amounts @ products[0, 1:], np.maximum(power, 0.0)


class Scorer:
    """Scores coefficient vectors that cover the same band as `observed`."""

    def __init__(
        self, observed: Coefficients, altitude_km: float, misfit_degrees: tuple[int, int]
    ) -> None:
        self.observed = observed
        self.altitude_km = altitude_km
        low, high = misfit_degrees
        self.misfit_degrees = (max(low, observed.lmin), min(high, observed.lmax))
        degree, _ = degrees_and_orders(observed.lmin, observed.lmax)
        counted = (degree >= low) & (degree <= high)
        self.misfit_weights = counted * (degree + 1) / ((2 * degree + 1) * degree)
        self.field_weights = vertical_field_weights(observed.lmin, observed.lmax, altitude_km)

    def describe(self) -> dict[str, Any]:
        """What the scores are taken over."""
        return {
            "degrees": [self.observed.lmin, self.observed.lmax],
            "misfit_degrees": list(self.misfit_degrees),
            "altitude_km": self.altitude_km,
        }

    def in_band(self, model: Coefficients) -> Array:
        """The values of `model` over the scored degrees."""
        return model.band(self.observed.lmin, self.observed.lmax).values

    def residual(self, model: Coefficients) -> Coefficients:
        """The observed field less the model's, over the scored degrees."""
        return replace(self.observed, values=self.observed.values - self.in_band(model))

    def inner_products(self, responses: Array) -> InnerProducts:
        rows = np.vstack([self.observed.values, responses])
        return InnerProducts(
            rows * self.misfit_weights @ rows.T, rows * self.field_weights @ rows.T
        )

    def score(self, model: Coefficients) -> Scores:
        scores = self.inner_products(self.in_band(model)).scores(np.ones((1, 1)))
        numbers: dict[str, Any] = {name: float(values[0]) for name, values in scores.items()}
        return Scores(**numbers)

    def maps(self, model: Coefficients) -> dict[str, Array]:
        """The `observed`, `predicted` and `residual` vertical field (down) in nT, as scored."""
        seen, grid = self.observed, field_grid(self.observed.lmax)
        made = model.band(seen.lmin, seen.lmax)
        observed, predicted = (vertical_field(one, grid, self.altitude_km) for one in (seen, made))
        return {"observed": observed, "predicted": predicted, "residual": observed - predicted}

    def by_degree(self, model: Coefficients) -> dict[str, list[float]]:
        """Lowes spectra in nT² at the reference radius, and the correlation of each degree."""
        lmin, lmax = self.observed.lmin, self.observed.lmax
        band = np.arange(lmin, lmax + 1)
        starts = band**2 - lmin**2

        def lowes(first: Array, second: Array) -> Array:
            return np.add.reduceat(first * second, starts) * (band + 1.0)

        seen, made = self.observed.values, self.in_band(model)
        observed, predicted = lowes(seen, seen), lowes(made, made)
        agreement = _ratio(lowes(seen, made), np.sqrt(observed * predicted), observed, predicted)
        return {
            "degree": band.tolist(),
            "observed_power": observed.tolist(),
            "predicted_power": predicted.tolist(),
            "residual_power": lowes(seen - made, seen - made).tolist(),
            "correlation": agreement.tolist(),
        }
