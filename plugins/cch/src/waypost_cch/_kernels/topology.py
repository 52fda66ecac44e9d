"""The part of a hierarchy that no weight affects (Dibbelt, Strasser and Wagner 2016).

Nodes go by rank here. An *edge* joins a node to a higher one, and stands for both directions.
"""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE
from waypost_cch._kernels.records import slot_of


def contract(first: vec[i32], higher: vec[i32], most_edges: i64) -> tuple[vec[i32], vec[i32]]:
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
        if len(head) > most_edges:
            raise OverflowError
        parent = count
        for edge in range(i64(first_edge[node]), len(head)):
            parent = min(parent, i64(head[edge]))
        if parent < count:
            sibling[node] = first_child[parent]
            first_child[parent] = i32(node)
    _sort_heads(first_edge, head)
    return first_edge, head


def _starts_of(keys: vec[i32], count: i64) -> vec[i32]:
    """Where the items of each key would start, were they sorted."""
    first = vec[i32]([0] * (count + 1))
    for key in keys:
        first[i64(key) + 1] += 1
    for index in range(count):
        first[index + 1] += first[index]
    return first


def _sort_heads(first: vec[i32], head: vec[i32]) -> None:
    """Lists the edges by head, and then back again by tail."""
    count = len(first) - 1
    free = _starts_of(head, count)
    tails = vec[i32]([0] * len(head))
    for node in range(count):
        for edge in range(i64(first[node]), i64(first[node + 1])):
            tails[i64(free[i64(head[edge])])] = i32(node)
            free[i64(head[edge])] += 1
    onward = first[:]
    index: i64 = 0
    for node in range(count):
        while index < i64(free[node]):
            tail = i64(tails[index])
            head[i64(onward[tail])] = i32(node)
            onward[tail] += 1
            index += 1


def tails_of(first: vec[i32]) -> vec[i32]:
    """The node of each entry from `first[0]` on."""
    tails = vec[i32](capacity=i64(first[len(first) - 1] - first[0]))
    for node in range(len(first) - 1):
        for _turn in range(i64(first[node]), i64(first[node + 1])):
            tails = append(tails, i32(node))
    return tails


def entry_to(first: vec[i32], head: vec[i32], low: i64, high: i64) -> i64:
    """The position of `high` among the sorted heads of `low`, or NONE."""
    start = i64(first[low])
    stop = end = i64(first[low + 1])
    while start < stop:
        middle = (start + stop) >> 1
        if i64(head[middle]) < high:
            start = middle + 1
        else:
            stop = middle
    return start if start < end and i64(head[start]) == high else NONE


def slots_of_arcs(first: vec[i32], head: vec[i32], tails: vec[i32], heads: vec[i32]) -> vec[i32]:
    """The slot between the ranks of each arc's ends, or NONE for a loop."""
    slots = vec[i32]([NONE] * len(tails))
    for arc in range(len(tails)):
        one, other = i64(tails[arc]), i64(heads[arc])
        if one != other:
            edge = entry_to(first, head, min(one, other), max(one, other))
            slots[arc] = i32(slot_of(edge, i64(one > other)))
    return slots


@final
class Topology:
    """A node's edges are sorted by head, and those from below it by tail.

    A *slot* is an edge in one direction: `2 * edge` upward and `2 * edge + 1` downward.
    """

    def __init__(
        self, rank: vec[i32], first: vec[i32], head: vec[i32], slot_of_arc: vec[i32]
    ) -> None:
        self.rank = rank
        self.first = first
        self.head = head
        self.slot_of_arc = slot_of_arc
        self.parent = vec[i32]([i32(len(rank))] * len(rank))
        for node in range(len(rank)):
            if first[node] < first[node + 1]:
                self.parent[node] = head[i64(first[node])]
        self.tail = vec[i32]()
        self.first_below = vec[i32]()
        self.below = vec[i32]()
        # The input arcs of each slot, as a linked list.
        self.first_arc = vec[i32]()
        self.next_arc = vec[i32]()

    def index(self) -> None:
        """Fill in what looks downward. Only new weights need it, and it is most of the memory."""
        if len(self.first_below) > 0:
            return
        head, slot_of_arc = self.head, self.slot_of_arc
        first_below = _starts_of(head, len(self.rank))
        free = first_below[:]
        below = vec[i32]([0] * len(head))
        for edge in range(len(head)):
            below[i64(free[i64(head[edge])])] = i32(edge)
            free[i64(head[edge])] += 1
        first_arc = vec[i32]([NONE] * (2 * len(head)))
        next_arc = vec[i32]([NONE] * len(slot_of_arc))
        for arc in range(len(slot_of_arc)):
            slot = i64(slot_of_arc[arc])
            if slot != NONE:
                next_arc[arc] = first_arc[slot]
                first_arc[slot] = i32(arc)
        self.tail = tails_of(self.first)
        self.below, self.first_arc, self.next_arc = below, first_arc, next_arc
        # Last, since it says that the rest is there.
        self.first_below = first_below

    def edge(self, low: i64, high: i64) -> i64:
        """The edge between two nodes, or NONE."""
        return entry_to(self.first, self.head, low, high)
