"""The forward calculation in plain NumPy: FFTs along the rings and tables of Legendre functions."""

import numpy as np

RADIUS_KM = 6371.2


def legendre_tables(colatitudes, lmax):
    """Schmidt semi-normalised P and dP/dθ, indexed [m, l, ring]."""
    cos, sin = np.cos(colatitudes), np.sin(colatitudes)
    p, slope = np.zeros((2, lmax + 1, lmax + 1, len(colatitudes)))
    p[0, 0] = 1
    for n in range(1, lmax + 1):
        m = np.arange(n)[:, None]
        root = np.sqrt(n**2 - m**2)
        before = np.sqrt((n - 1) ** 2 - m**2) * p[:n, max(n - 2, 0)]
        p[:n, n] = ((2 * n - 1) * cos * p[:n, n - 1] - before) / root
        p[n, n] = np.sqrt(1 - (n > 1) / (2 * n)) * sin * p[n - 1, n - 1]
        slope[: n + 1, n] = n * cos * p[: n + 1, n] / sin
        slope[:n, n] -= root * p[:n, n - 1] / sin
    return p, slope


def ring_weights(colatitudes):
    """Fejér's first rule, which integrates harmonics on cell-centred rings exactly."""
    k = np.arange(1, len(colatitudes) // 2 + 1)[:, None]
    return 2 / len(colatitudes) * (1 - 2 * (np.cos(2 * k * colatitudes) / (4 * k**2 - 1)).sum(0))


def forward(vis, main_field, colatitudes, west, lmax, tables=None):
    """g + ih, indexed [m, l], of VIS in SI km in a main field (B_r, B_θ, B_φ) in nT."""
    p, slope = tables or legendre_tables(colatitudes, lmax)
    m, n = np.arange(lmax + 1)[:, None], np.arange(lmax + 1)
    weights = ring_weights(colatitudes) * 2 * np.pi / vis.shape[1] / (4 * np.pi * RADIUS_KM)
    turn = np.exp(1j * m * np.radians(west)) * weights
    up, south, east = (np.fft.rfft(vis * b)[:, : lmax + 1].conj().T * turn for b in main_field)
    return (
        n * np.einsum("mlk,mk->ml", p, up)
        + np.einsum("mlk,mk->ml", slope, south)
        + 1j * m * np.einsum("mlk,mk->ml", p, east / np.sin(colatitudes))
    )
