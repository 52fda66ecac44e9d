"""Gutman's thinning of minor roads (2002)."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64, u8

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
        self.ends = vec[i32]([node for node, _ in search.sources + search.targets])

    def skip(self, tail: i64, arc: i64) -> bool:
        rank = i64(self.rank[arc])
        if rank >= len(self.squared_reach):
            return False
        space = self.space
        for end in self.ends:
            squared = 0.0
            for axis in range(i64(3)):
                gap = space[3 * tail + axis] - space[3 * i64(end) + axis]
                squared += gap * gap
            if squared <= self.squared_reach[rank]:
                return False
        return True
