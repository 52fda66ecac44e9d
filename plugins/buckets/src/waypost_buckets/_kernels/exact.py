"""What lets a queue with a bucket per key take any keys at all."""

from __future__ import annotations

from typing import ClassVar, Final

from librt.vecs import vec
from mypy_extensions import i64

from waypost.contracts import INFINITY, NONE, Graph, Queue, SearchState
from waypost_buckets._kernels.lists import bits_for

_MOST_SLOTS_PER_ARC: Final = 1 << 18
_MOST_SLOTS_PER_TYPICAL_ARC: Final = 1 << 12


class SlotQueue(Queue):
    """A subclass sorts *slots* from `floor` up to `ceiling`, as its paper sorts keys.

    For weights that suit buckets, a slot is a key and nothing else here is used. For others a
    slot is a key less its `shift` lowest bits, and the `near` heap orders the lowest slot. That
    heap also takes keys that fall below the floor, and `far` holds those above the ceiling.
    """

    exact_order: ClassVar[bool] = True

    def __init__(self, near: Queue, far: Queue) -> None:
        self.near = near
        self.far = far
        self.near_size: i64 = 0
        self.far_slot: i64 = INFINITY
        self.shift: i64 = 0
        self.keys = vec[i64]()
        self.floor: i64 = 0
        self.ceiling: i64 = 0

    def size_for(self, graph: Graph, span: i64) -> None:
        """Allocate for arcs that reach fewer than `span` slots ahead."""
        raise NotImplementedError

    def restart(self, slot: i64) -> None:
        """Drop everything, and set `floor` to `slot` and `ceiling` to match."""
        raise NotImplementedError

    def insert(self, node: i64, slot: i64) -> None:
        raise NotImplementedError

    def extract(self) -> i64:
        """Raise `floor` to the lowest used slot and take a node from it, or return NONE."""
        raise NotImplementedError

    def extract_at_floor(self) -> i64:
        raise NotImplementedError

    def prepare(self, graph: Graph) -> None:
        self.shift = max(
            bits_for(graph.max_weight // _MOST_SLOTS_PER_ARC + 1),
            bits_for(graph.typical_weight // _MOST_SLOTS_PER_TYPICAL_ARC + 1),
        )
        if self.shift > 0:
            self.keys = vec[i64]([0] * graph.node_count)
        self.size_for(graph, (graph.max_weight >> self.shift) + 2)

    def start(self, search: SearchState) -> None:
        self.near.start(search)
        self.far.start(search)
        self.near_size = 0
        self.far_slot = INFINITY
        self.restart(0)

    def push(self, node: i64, key: i64) -> None:
        slot = key >> self.shift
        if self.shift > 0:
            self.keys[node] = key
        if slot < self.floor or (slot == self.floor and self.shift > 0):
            self.near.push(node, key)
            self.near_size += 1
        elif slot < self.ceiling:
            self.insert(node, slot)
        else:
            self.far.push(node, key)
            self.far_slot = min(self.far_slot, slot)

    def pop(self) -> i64:
        if self.near_size == 0:
            node = self.extract()
            if node == NONE and self.far_slot < INFINITY:
                self.restart(self.far_slot)
                self._admit_far()
                node = self.extract()
            if self.far_slot < self.ceiling:
                self._admit_far()
            if self.shift == 0 or node == NONE:
                return node
            while node != NONE:
                self.near.push(node, self.keys[node])
                self.near_size += 1
                node = self.extract_at_floor()
        self.near_size -= 1
        return self.near.pop()

    def _admit_far(self) -> None:
        while self.far_slot < self.ceiling:
            self.admit(self.far.pop(), self.far_slot)
            key = self.far.lower_bound()
            self.far_slot = key >> self.shift if key < INFINITY else INFINITY

    def admit(self, node: i64, slot: i64) -> None:
        """Insert an entry that has waited in `far`, and may be outdated by now."""
        self.insert(node, slot)
