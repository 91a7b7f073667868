"""Positions on the unit sphere."""

import numpy as np


def unit_vectors(latitude_deg: np.ndarray, longitude_deg: np.ndarray) -> np.ndarray:
    """Cartesian x, y, z along a new last axis."""
    lat, lon = np.radians(np.broadcast_arrays(latitude_deg, longitude_deg))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
