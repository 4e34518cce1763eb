"""Names for the array types that the stages pass around, and two helpers that they share."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@lru_cache(maxsize=64)
def constant(value: float, shape: tuple[int, ...]) -> Floats:
    """Return a read-only array that takes no memory. Each case of a sweep asks for the same few."""
    return np.broadcast_to(float(value), shape)


def positions_among(distinct: Sequence[int] | Indices, keys: Indices) -> Indices:
    """Return each key's place among sorted whole numbers, which hold them all."""
    if not len(keys) or distinct[-1] - distinct[0] > len(keys):
        return np.searchsorted(distinct, keys)
    places = np.searchsorted(distinct, np.arange(distinct[0], distinct[-1] + 1))
    return places.take(keys - distinct[0])
