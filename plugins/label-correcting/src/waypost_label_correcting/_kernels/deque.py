"""The list that the label-correcting methods are built from."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import NONE


@final
class NodeDeque:
    """Holds each node at most once: adding one that is there already does nothing."""

    def __init__(self, node_count: i64) -> None:
        self.ring = vec[i32]([0] * (node_count + 1))
        self.held = vec[u8]([0] * node_count)
        self.first: i64 = 0
        self.size: i64 = 0

    def holds(self, node: i64) -> bool:
        return self.held[node] != 0

    def add_last(self, node: i64) -> None:
        if self.held[node] == 0:
            slot = self.first + self.size
            self._put(slot if slot < len(self.ring) else slot - len(self.ring), node)

    def add_first(self, node: i64) -> None:
        if self.held[node] == 0:
            self.first = (self.first if self.first > 0 else len(self.ring)) - 1
            self._put(self.first, node)

    def take(self) -> i64:
        if self.size == 0:
            return NONE
        node = i64(self.ring[self.first])
        self.first += 1
        if self.first == len(self.ring):
            self.first = 0
        self.size -= 1
        self.held[node] = 0
        return node

    def clear(self) -> None:
        while self.size > 0:
            self.take()

    def _put(self, slot: i64, node: i64) -> None:
        self.ring[slot] = i32(node)
        self.held[node] = 1
        self.size += 1
