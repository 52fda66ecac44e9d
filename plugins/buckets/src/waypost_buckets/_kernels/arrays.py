"""Gutman's priority arrays (2002), which move a node when its key falls."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from waypost.contracts import NONE, Graph, Queue
from waypost_buckets._kernels.exact import SlotQueue
from waypost_buckets._kernels.lists import LinkedBuckets, bits_for

_MOST_SLOTS: Final = 1 << 20


class ArrayQueue(SlotQueue):
    def __init__(self, near: Queue, far: Queue, length: i64 = 0) -> None:
        super().__init__(near, far)
        self.length = length
        self.array = LinkedBuckets(1, 0)

    def admit(self, node: i64, slot: i64) -> None:
        # A node that is in the array already got there with a lower key.
        if self.array.previous[self.array.count + node] == NONE:
            self.insert(node, slot)


@final
class PriorityArray(ArrayQueue):
    """An element per key. A search that runs off the end starts again at the front."""

    def size_for(self, graph: Graph, span: i64) -> None:
        length = self.length if self.length > 0 else min(span * graph.node_count + 1, _MOST_SLOTS)
        self.array = LinkedBuckets(length, graph.node_count)
        self.base: i64 = 0
        self.floor = 0

    def restart(self, slot: i64) -> None:
        self.array.clear(self.floor - self.base)
        self.base = self.floor = slot
        self.ceiling = slot + self.array.count

    def insert(self, node: i64, slot: i64) -> None:
        self.array.add(slot - self.base, node)

    def extract(self) -> i64:
        if self.array.size == 0:
            return NONE
        self.floor = self.base + self.array.first_used(self.floor - self.base)
        return self.array.take(self.floor - self.base)

    def extract_at_floor(self) -> i64:
        return self.array.take(self.floor - self.base)


@final
class CircularArray(ArrayQueue):
    """A short array indexed by key modulo its length, so an element may hold several keys."""

    def size_for(self, graph: Graph, span: i64) -> None:
        # Long enough that few arcs wrap round, and none more than 16 times.
        usual = max(8 * (graph.typical_weight >> self.shift), span >> 4)
        self.array = LinkedBuckets(
            1 << bits_for(self.length if self.length > 0 else usual), graph.node_count
        )
        self.slots = vec[i64]([0] * graph.node_count)
        self.mask = self.array.count - 1
        self.span = span

    def restart(self, slot: i64) -> None:
        self.array.clear(self.floor & self.mask)
        self.floor = slot
        self.ceiling = slot + self.span

    def insert(self, node: i64, slot: i64) -> None:
        self.slots[node] = slot
        self.array.add(slot & self.mask, node)

    def extract(self) -> i64:
        if self.array.size == 0:
            return NONE
        node = self.extract_at_floor()
        while node == NONE:
            self.floor += 1 + self.array.steps_to_used((self.floor + 1) & self.mask)
            node = self.extract_at_floor()
        self.ceiling = self.floor + self.span
        return node

    def extract_at_floor(self) -> i64:
        array = self.array
        entry = i64(array.next[self.floor & self.mask])
        while entry != NONE:
            node = entry - array.count
            if self.slots[node] == self.floor:
                array.remove(node)
                return node
            entry = i64(array.next[entry])
        return NONE
