"""Gutman's thinning of minor roads (2002)."""

from __future__ import annotations

import math
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import Graph, Pruner, SearchState

_MAJOR: Final = 3
# An arc's sketch is its rank above the three axes of its tail's cell, in a coarse grid.
_AXIS_BITS: Final = 9
_AXIS: Final = (1 << _AXIS_BITS) - 1
_RANK_SHIFT: Final = 3 * _AXIS_BITS


@final
class Thinning(Pruner):
    """A road of rank r counts within `radius * 3**r` of either end. Rank 3 counts everywhere.

    Most arcs are judged by their sketch alone, which is one read where the search waits for memory.
    """

    def __init__(self, radius: float = 3000.0) -> None:
        self.reach = vec[float]([radius * factor for factor in (1.0, 3.0, 9.0)])

    def prepare(self, graph: Graph) -> None:
        space = graph.column("space")
        offsets = space - space.min(axis=0)
        cell: float = max(float(offsets.max()), 1.0) / _AXIS
        self.space = vec[float](space.ravel())
        x, y, z = (offsets / cell).round().astype("int32").T
        self.cells = vec[i32](x | y << _AXIS_BITS | z << 2 * _AXIS_BITS)
        self.sketches = _sketches(graph, self.cells, vec[u8](graph.column("arc_rank")))
        # Squared gaps in cells up to which an end is surely in reach, and from which surely not.
        self.near = vec[i64]([_signed_square(reach / cell - 1.8) for reach in self.reach])
        self.far = vec[i64]([_signed_square(reach / cell + 1.8) for reach in self.reach])

    def start(self, search: SearchState) -> None:
        self.ends = vec[i64]([node for node, _ in search.sources + search.targets])
        cells: set[int] = {int(self.cells[end]) for end in self.ends}
        self.end_cells = vec[i64](list(cells))

    def skip(self, tail: i64, arc: i64) -> bool:
        sketch = i64(self.sketches[arc])
        rank = sketch >> _RANK_SHIFT
        if rank >= _MAJOR:
            return False
        nearest: i64 = 1 << 60
        for end in range(len(self.end_cells)):
            nearest = min(nearest, _squared_gap(sketch, self.end_cells[end]))
        if nearest < self.near[rank]:
            return False
        return nearest > self.far[rank] or not self._in_reach(tail, self.reach[rank])

    def _in_reach(self, node: i64, reach: float) -> bool:
        space = self.space
        for end in self.ends:
            squared = 0.0
            for axis in range(i64(3)):
                gap = space[3 * node + axis] - space[3 * end + axis]
                squared += gap * gap
            if squared <= reach * reach:
                return True
        return False


def _sketches(graph: Graph, cells: vec[i32], rank: vec[u8]) -> vec[i32]:
    first_out = graph.first_out
    sketches = vec[i32]([0] * graph.arc_count)
    for node in range(graph.node_count):
        for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
            sketches[arc] = i32(i64(cells[node]) | i64(rank[arc]) << _RANK_SHIFT)
    return sketches


def _squared_gap(one: i64, other: i64) -> i64:
    x = (one & _AXIS) - (other & _AXIS)
    y = (one >> _AXIS_BITS & _AXIS) - (other >> _AXIS_BITS & _AXIS)
    z = (one >> 2 * _AXIS_BITS & _AXIS) - (other >> 2 * _AXIS_BITS & _AXIS)
    return x * x + y * y + z * z


def _signed_square(cells: float) -> i64:
    return i64(math.copysign(min(cells * cells, 1e15), cells))
