"""Points along arcs."""

from __future__ import annotations

import numpy as np

from waypost.plugin import great_circle, ranges
from waypost_road._data.roads import Array, Roads


def sample_along(roads: Roads, arcs: Array, metres: float) -> tuple[Array, Array]:
    """(arc, share) for points at most `metres` apart along each arc."""
    start, end = roads.tail[arcs], roads.head[arcs]
    counts = (
        great_circle(roads.lat[start], roads.lon[start], roads.lat[end], roads.lon[end]) // metres
    ).astype(int) + 1
    return np.repeat(arcs, counts), (ranges(0 * counts, counts) + 0.5) / np.repeat(counts, counts)


def positions_along(roads: Roads, arcs: Array, shares: Array) -> Array:
    start, end = roads.tail[arcs], roads.head[arcs]
    return np.column_stack(
        [axis[start] + shares * (axis[end] - axis[start]) for axis in (roads.lat, roads.lon)]
    )
