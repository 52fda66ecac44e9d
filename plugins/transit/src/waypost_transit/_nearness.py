"""Orders places so that near ones come together. Near origins ride the same runs."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def in_clusters(coordinates: NDArray[np.float64], size: int) -> NDArray[np.intp]:
    """The positions of some (lat, lon), halved again and again across their wider extent."""
    lat, lon = np.nan_to_num(coordinates).T
    plane = np.column_stack([lat, lon * np.cos(np.radians(lat))])

    def ordered(some: NDArray[np.intp]) -> list[NDArray[np.intp]]:
        if len(some) <= size:
            return [some]
        axis = np.ptp(plane[some], axis=0).argmax()
        some = some[np.argsort(plane[some, axis], kind="stable")]
        half = -(-len(some) // (2 * size)) * size
        return ordered(some[:half]) + ordered(some[half:])

    return np.concatenate(ordered(np.arange(len(plane))))
