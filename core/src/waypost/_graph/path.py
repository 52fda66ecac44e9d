"""A path as solvers hand it to models."""

from __future__ import annotations

from attrs import frozen

from waypost._base.stats import Stats
from waypost.contracts import INFINITY

# No path may cost more than this many of the graph's integer units.
MAX_COST = 1 << 60


@frozen
class Path:
    """A path in the model's graph. It has no nodes if the answer is `View.direct`."""

    cost: int
    nodes: list[int]
    arcs: list[int]
    stats: Stats


def no_path(stats: Stats) -> Path:
    return Path(INFINITY, [], [], stats)
