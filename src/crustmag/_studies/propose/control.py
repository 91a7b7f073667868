"""What the search finds by chance, in crust drawn from the prior of the unmapped crust.

A body that was found by searching the data always looks significant beside its own error. The
random crust varies as much in one place as in another, on land and at sea each: a variance
learnt from the data would already hold the bodies that are to be tested.
"""

import numpy as np

from crustmag._base.arrays import Array
from crustmag._field.coefficients import Coefficients
from crustmag._studies.propose.search import best_share
from crustmag._studies.result import progress
from crustmag._studies.unmapped.process import Process

RANDOM_CRUSTS = 19  # A body that beats them all has a p-value of 0.05.


def best_by_chance(process: Process, vis: Array) -> list[float]:
    """For each random crust, the share of its field's mean square that its best body removes."""
    shares = []
    for number in progress(range(RANDOM_CRUSTS), "Searching random crust"):
        _, field = process.draw(np.random.default_rng(number))
        shares.append(best_share(Coefficients(field, *process.degrees), process.main_field, vis))
    return shares
