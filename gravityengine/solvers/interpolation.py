"""Guesses a solution from those of its neighbours along one line."""

from collections.abc import Mapping

import numpy as np

from gravityengine.arrays import Floats

MOST_NEIGHBOURS = 9


def interpolated(known: Mapping[float, Floats], at: float, most: int = MOST_NEIGHBOURS) -> Floats:
    """Return the value of the polynomial through the known points that are nearest."""
    nearest = sorted(known, key=lambda place: abs(place - at))[:most]
    places = np.array(nearest, dtype=float)
    apart = places[:, np.newaxis] - places
    # Lagrange's weights: each is a product over the other places.
    factors = np.divide(at - places, apart, out=np.ones_like(apart), where=apart != 0)
    return factors.prod(axis=1) @ np.array([known[place] for place in nearest])
