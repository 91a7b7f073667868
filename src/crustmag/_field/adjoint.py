"""The adjoint of the forward transform: from weights on Gauss coefficients back to the grid.

The weighted sum of the coefficients of a VIS grid is the integral of that VIS times

    1/(4πa) Σ y [ l B_r Y + B_θ ∂Y/∂θ + B_φ ∂Y/∂φ / sin θ ],

where y is the weight of the coefficient with the harmonic Y. That is one spin-0 and one spin-1
synthesis: the forward steps, transposed and in reverse order.
"""

import numpy as np
from ducc0 import fft, sht

from crustmag._base.arrays import REFERENCE_RADIUS_KM, Array
from crustmag._field.induction import Induction


class TwoWayInduction(Induction):
    """An `Induction` that also goes back from coefficients to its grid."""

    def adjoint(self, weights: Array) -> Array:
        """The grid G for which `sum(G * vis) == weights @ coefficients(vis).values`."""
        return self._back(weights, self._weighted_field * (self._points / self._columns))

    def sensitivity(self, weights: Array) -> Array:
        """`adjoint` per steradian, a smooth function that is the same on every grid."""
        per_steradian = 1 / (4 * np.pi * REFERENCE_RADIUS_KM * self._weights)
        return self._back(weights, self._weighted_field * per_steradian)

    def _back(self, weights: Array, field: Array) -> Array:
        parts = np.zeros((1, 2 * len(self._phase)))
        parts[0, self._place] = self._scale * weights
        harmonics = parts.view(complex) * self._phase.conj()
        shared = {"theta": self._colatitudes, "lmax": self.lmax, "nthreads": self._threads}
        by_order = np.zeros((3, len(self._colatitudes), self._points // 2 + 1), dtype=complex)
        used = by_order[..., : self.lmax + 1]
        used[:1] = sht.alm2leg(alm=self._degree * harmonics, spin=0, **shared)
        used[1:] = sht.alm2leg(alm=harmonics, spin=1, mode="DERIV1", **shared)
        used[..., 1:] /= 2  # The transform of real values counts each of these orders twice.
        gradient = fft.c2r(by_order, axes=(2,), lastsize=self._points, forward=False)
        reduced = fft.r2c(np.einsum("kij,kij->ij", field, gradient), axes=(1,), inorm=2)
        spectrum = np.zeros((len(reduced), self._columns // 2 + 1), dtype=complex)
        spectrum[:, : self._orders] = reduced[:, : self._orders]
        return fft.c2r(spectrum, axes=(1,), lastsize=self._columns, forward=False)
