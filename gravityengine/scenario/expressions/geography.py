"""Distances on the globe."""

import numpy as np

from gravityengine.arrays import Floats

EARTH_RADIUS_KM = 6371.0


def great_circle_km(
    from_latitude: Floats, from_longitude: Floats, to_latitude: Floats, to_longitude: Floats
) -> Floats:
    """Return the haversine distance between points given in degrees."""
    north_south = np.sin(np.radians(to_latitude - from_latitude) / 2) ** 2
    east_west = np.sin(np.radians(to_longitude - from_longitude) / 2) ** 2
    narrowing = np.cos(np.radians(from_latitude)) * np.cos(np.radians(to_latitude))
    haversine = np.minimum(north_south + narrowing * east_west, 1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
