"""Gutman's thinning of minor roads (2002)."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i64, u8

from waypost.contracts import Graph, Pruner, SearchState


@final
class Thinning(Pruner):
    """A road of rank r counts within `radius * 3**r` of either end. Rank 3 counts everywhere."""

    def __init__(self, radius: float = 3000.0) -> None:
        self.squared_reach = vec[float]([(radius * factor) ** 2 for factor in (1.0, 3.0, 9.0)])

    def prepare(self, graph: Graph) -> None:
        self.rank = vec[u8](graph.column("arc_rank"))
        self.space = vec[float](graph.column("space").ravel())

    def start(self, search: SearchState) -> None:
        # The states of one end are mostly at one or two positions.
        space = self.space
        ends = {
            (space[3 * node], space[3 * node + 1], space[3 * node + 2])
            for node, _ in search.sources + search.targets
        }
        self.end_x = vec[float]([x for x, _, _ in ends])
        self.end_y = vec[float]([y for _, y, _ in ends])
        self.end_z = vec[float]([z for _, _, z in ends])

    def skip(self, tail: i64, arc: i64) -> bool:
        rank = i64(self.rank[arc])
        if rank >= len(self.squared_reach):
            return False
        reach = self.squared_reach[rank]
        x = self.space[3 * tail]
        y = self.space[3 * tail + 1]
        z = self.space[3 * tail + 2]
        for end in range(len(self.end_x)):
            if _squared(x - self.end_x[end], y - self.end_y[end], z - self.end_z[end]) <= reach:
                return False
        return True


def _squared(x: float, y: float, z: float) -> float:
    return x * x + y * y + z * z
