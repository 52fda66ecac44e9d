"""Queues that hold each node once in an array, and know where it is."""

from __future__ import annotations

from typing import ClassVar, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE, Graph, Queue, SearchState


class IndexedQueue(Queue):
    exact_order: ClassVar[bool] = True

    def prepare(self, graph: Graph) -> None:
        self.nodes = vec[i32]([0] * graph.node_count)
        self.keys = vec[i64]([0] * graph.node_count)
        self.slot_of = vec[i32]([NONE] * graph.node_count)
        self.size: i64 = 0

    def start(self, search: SearchState) -> None:
        for slot in range(self.size):
            self.slot_of[i64(self.nodes[slot])] = NONE
        self.size = 0

    def slot_for(self, node: i64) -> i64:
        """The node's slot, or a new one at the end."""
        if self.slot_of[node] != NONE:
            return i64(self.slot_of[node])
        self.size += 1
        return self.size - 1


@final
class Naive(IndexedQueue):
    """Dijkstra's own unordered list, searched from end to end for each node (DKQ in Zhan 1997)."""

    def push(self, node: i64, key: i64) -> None:
        slot = self.slot_for(node)
        self.nodes[slot] = i32(node)
        self.keys[slot] = key
        self.slot_of[node] = i32(slot)

    def pop(self) -> i64:
        if self.size == 0:
            return NONE
        keys = self.keys
        best: i64 = 0
        least = keys[0]
        for slot in range(1, self.size):
            if keys[slot] < least:
                best = slot
                least = keys[slot]
        node = i64(self.nodes[best])
        self.size -= 1
        self.nodes[best] = self.nodes[self.size]
        keys[best] = keys[self.size]
        self.slot_of[i64(self.nodes[best])] = i32(best)
        self.slot_of[node] = NONE
        return node


@final
class KAryHeap(IndexedQueue):
    """A heap with `arity` children per parent, whose keys can fall (DKH in Zhan 1997)."""

    def __init__(self, arity: i64 = 0) -> None:
        self.wanted_arity = arity
        self.arity: i64 = 2

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        # The mean degree balances the cost of lowering keys against that of removing nodes.
        degree = graph.arc_count // (graph.node_count + 1) + 1
        self.arity = self.wanted_arity if self.wanted_arity > 0 else max(degree, 3)

    def push(self, node: i64, key: i64) -> None:
        nodes = self.nodes
        keys = self.keys
        slot_of = self.slot_of
        slot = self.slot_for(node)
        while slot > 0:
            parent = (slot - 1) // self.arity
            if keys[parent] <= key:
                break
            keys[slot] = keys[parent]
            nodes[slot] = nodes[parent]
            slot_of[i64(nodes[slot])] = i32(slot)
            slot = parent
        self._place(slot, node, key)

    def pop(self) -> i64:
        if self.size == 0:
            return NONE
        nodes = self.nodes
        keys = self.keys
        slot_of = self.slot_of
        arity = self.arity
        top = i64(nodes[0])
        size = self.size = self.size - 1
        key = keys[size]
        slot: i64 = 0
        while slot * arity + 1 < size:
            child = first = slot * arity + 1
            for other in range(first + 1, min(first + arity, size)):
                child += (other - child) & ((keys[other] - keys[child]) >> 63)
            if keys[child] >= key:
                break
            keys[slot] = keys[child]
            nodes[slot] = nodes[child]
            slot_of[i64(nodes[slot])] = i32(slot)
            slot = child
        self._place(slot, i64(nodes[size]), key)
        slot_of[top] = NONE
        return top

    def _place(self, slot: i64, node: i64, key: i64) -> None:
        self.keys[slot] = key
        self.nodes[slot] = i32(node)
        self.slot_of[node] = i32(slot)
