"""The part of a hierarchy that no weight affects (Dibbelt, Strasser and Wagner 2016).

Nodes go by rank here. An *edge* joins a node to a higher one, and stands for both directions.
"""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE


def contract(first: vec[i32], higher: vec[i32]) -> tuple[vec[i32], vec[i32]]:
    """Add the shortcuts: each node's higher neighbours pass to the lowest of them, its parent."""
    count = len(first) - 1
    first_edge = vec[i32]([0] * (count + 1))
    head = vec[i32]()
    seen_by = vec[i32]([NONE] * count)
    first_child = vec[i32]([NONE] * count)
    sibling = vec[i32]([NONE] * count)
    for node in range(count):
        seen_by[node] = i32(node)
        for index in range(i64(first[node]), i64(first[node + 1])):
            seen_by[i64(higher[index])] = i32(node)
            head = append(head, higher[index])
        child = i64(first_child[node])
        while child != NONE:
            for edge in range(i64(first_edge[child]), i64(first_edge[child + 1])):
                other = head[edge]
                if i64(seen_by[i64(other)]) != node:
                    seen_by[i64(other)] = i32(node)
                    head = append(head, other)
            child = i64(sibling[child])
        first_edge[node + 1] = i32(len(head))
        if len(head) > 400_000_000:
            raise OverflowError
        parent = count
        for edge in range(i64(first_edge[node]), len(head)):
            parent = min(parent, i64(head[edge]))
        if parent < count:
            sibling[node] = first_child[parent]
            first_child[parent] = i32(node)
    return first_edge, head


@final
class Topology:
    """A node's edges are sorted by head, and those from below it by tail.

    A *slot* is an edge in one direction: `2 * edge` upward and `2 * edge + 1` downward.
    """

    def __init__(
        self,
        rank: vec[i32],
        first: vec[i32],
        head: vec[i32],
        tail: vec[i32],
        first_below: vec[i32],
        below: vec[i32],
        slot_of_arc: vec[i32],
    ) -> None:
        self.rank = rank
        self.first = first
        self.head = head
        self.tail = tail
        self.first_below = first_below
        self.below = below
        self.slot_of_arc = slot_of_arc
        self.parent = vec[i32]([i32(len(rank))] * len(rank))
        for node in range(len(rank)):
            if first[node] < first[node + 1]:
                self.parent[node] = head[i64(first[node])]
        # The input arcs of each slot, as a linked list.
        self.first_arc = vec[i32]([NONE] * (2 * len(head)))
        self.next_arc = vec[i32]([NONE] * len(slot_of_arc))
        for arc in range(len(slot_of_arc)):
            slot = i64(slot_of_arc[arc])
            if slot != NONE:
                self.next_arc[arc] = self.first_arc[slot]
                self.first_arc[slot] = i32(arc)

    def edge(self, low: i64, high: i64) -> i64:
        """The edge between two nodes, or NONE."""
        head = self.head
        start = i64(self.first[low])
        stop = end = i64(self.first[low + 1])
        while start < stop:
            middle = (start + stop) >> 1
            if i64(head[middle]) < high:
                start = middle + 1
            else:
                stop = middle
        return start if start < end and i64(head[start]) == high else NONE
