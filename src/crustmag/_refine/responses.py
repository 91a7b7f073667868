"""The Gauss coefficients of each province on its own."""

import numpy as np

from crustmag._field.coefficients import Array
from crustmag._field.induction import Induction
from crustmag._vis.model import LinearModel


def province_responses(model: LinearModel, induction: Induction) -> Array:
    """One row of coefficients per province."""
    responses = np.zeros((len(model.provinces), (induction.lmax + 1) ** 2 - induction.lmin**2))
    for province, row in enumerate(responses):
        row[:] = induction.response(*model.patch(model.weights, province))
    return responses
