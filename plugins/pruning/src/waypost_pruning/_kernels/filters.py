"""The pruners at query time."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import Graph, Pruner, SearchState
from waypost_pruning._kernels.directions import INSIDE, sector

# The fields of a box, in a vector that lists one box after another.
_WEST: Final = 0
_SOUTH: Final = 1
_EAST: Final = 2
_NORTH: Final = 3
_BOX_SIZE: Final = 4


def _byte_of(arc: i64) -> i64:
    return arc >> 3


def _bit_of(arc: i64) -> i64:
    return arc & 7


@final
class ArcFlags(Pruner):
    """`flags` has a row of bits for each region, with a bit per arc."""

    def __init__(self, flags: vec[u8], row_bytes: i64, region: vec[i32]) -> None:
        self.flags = flags
        self.row_bytes = row_bytes
        self.region = region
        self.rows = vec[i64]()

    def start(self, search: SearchState) -> None:
        regions: set[int] = {int(self.region[site]) for site, _ in search.targets}
        self.rows = vec[i64]([region * self.row_bytes for region in regions])

    def skip(self, tail: i64, arc: i64) -> bool:
        byte: i64 = 0
        for row in self.rows:
            byte |= i64(self.flags[row + _byte_of(arc)])
        return (byte >> _bit_of(arc)) & 1 == 0


@final
class Angles(Pruner):
    """An arc has a bit for each sector of the compass that holds a target that it leads to."""

    def __init__(self, sectors: vec[i64], x: vec[i64], y: vec[i64], boxes: vec[i64]) -> None:
        # The box round the group that each site was aimed at in.
        self.boxes = boxes
        self.sectors = sectors
        self.x = x
        self.y = y
        self.wanted = vec[i64]([0] * len(x))
        self.stamps = vec[i64]([0] * len(x))
        self.stamp: i64 = 0

    def prepare(self, graph: Graph) -> None:
        located = "location" in graph.columns
        self.location = vec[i32](graph.column("location") if located else range(graph.node_count))

    def start(self, search: SearchState) -> None:
        self.stamp += 1
        self.targets = vec[i64]([site for site, _ in search.targets])

    def skip(self, tail: i64, arc: i64) -> bool:
        here = i64(self.location[tail])
        if self.stamps[here] != self.stamp:
            self.stamps[here] = self.stamp
            self.wanted[here] = 0
            for there in self.targets:
                self.wanted[here] |= self._sector_bit(self.x[here], self.y[here], there)
        return self.sectors[arc] & self.wanted[here] == 0

    def _sector_bit(self, x: i64, y: i64, target: i64) -> i64:
        box = _BOX_SIZE * target
        if (
            self.boxes[box + _WEST] <= x <= self.boxes[box + _EAST]
            and self.boxes[box + _SOUTH] <= y <= self.boxes[box + _NORTH]
        ):
            return INSIDE
        return 1 << sector(self.x[target] - x, self.y[target] - y)
