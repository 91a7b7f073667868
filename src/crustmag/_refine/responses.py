"""The Gauss coefficients of each province on its own."""

import numpy as np

from crustmag._field.coefficients import Array
from crustmag._field.induction import Induction
from crustmag._vis.model import LinearModel


def province_responses(
    model: LinearModel, induction: Induction, weights: Array | None = None
) -> Array:
    """One row of coefficients per province, for the model's own slab weights or for `weights`."""
    weights = model.weights if weights is None else weights
    responses = np.zeros((len(model.provinces), (induction.lmax + 1) ** 2 - induction.lmin**2))
    for province, row in enumerate(responses):
        cells, vis = model.patch(weights, province)
        if len(cells):
            row[:] = induction.response(cells, vis)
    return responses
