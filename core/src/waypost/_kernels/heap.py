"""The queue that core ships."""

from __future__ import annotations

from typing import ClassVar, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Queue, SearchState


def _one_if_less(key: i64, other: i64) -> i64:
    """Compares without a branch, which would be mispredicted half the time."""
    return -((key - other) >> 63)


@final
class Heap(Queue):
    """A 4-ary heap that keeps outdated entries, so it needs no memory per node.

    Slots past the last entry hold INFINITY, so every parent has four children to compare.
    """

    exact_order: ClassVar[bool] = True

    def __init__(self) -> None:
        self.keys = vec[i64]([INFINITY] * 8)
        self.nodes = vec[i32]([0] * 8)
        self.size: i64 = 0

    def start(self, search: SearchState) -> None:
        for slot in range(self.size):
            self.keys[slot] = INFINITY
        self.size = 0

    def push(self, node: i64, key: i64) -> None:
        slot = self.size
        if slot + 5 > len(self.keys):
            self.keys = append(self.keys, INFINITY)
            self.nodes = append(self.nodes, 0)
        self.size = slot + 1
        keys = self.keys
        nodes = self.nodes
        while slot > 0:
            parent = (slot - 1) >> 2
            if keys[parent] <= key:
                break
            keys[slot] = keys[parent]
            nodes[slot] = nodes[parent]
            slot = parent
        keys[slot] = key
        nodes[slot] = i32(node)

    def pop(self) -> i64:
        size = self.size - 1
        if size < 0:
            return NONE
        self.size = size
        keys = self.keys
        nodes = self.nodes
        top = nodes[0]
        key = keys[size]
        keys[size] = INFINITY
        if size == 0:
            return i64(top)
        slot: i64 = 0
        first: i64 = 1
        while first < size:
            left = first + _one_if_less(keys[first + 1], keys[first])
            right = first + 2 + _one_if_less(keys[first + 3], keys[first + 2])
            child = left + ((right - left) & -_one_if_less(keys[right], keys[left]))
            if keys[child] >= key:
                break
            keys[slot] = keys[child]
            nodes[slot] = nodes[child]
            slot = child
            first = (slot << 2) + 1
        keys[slot] = key
        nodes[slot] = nodes[size]
        return i64(top)

    def lower_bound(self) -> i64:
        return self.keys[0]
