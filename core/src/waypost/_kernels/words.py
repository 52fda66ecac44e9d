"""What the search keeps in one 64-bit word. The C compiler inlines these functions.

A *label* is `stamp + cost`, with the sign bit set while the node waits in the queue. Each query's
stamp lies above every earlier label, so nothing is refilled between queries.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from waypost.contracts import INFINITY, Graph

WAITING: Final = -(1 << 63)
_REST: Final = (1 << 63) - 1
_LOW_HALF: Final = (1 << 32) - 1


def cost_in(label: i64, stamp: i64) -> i64:
    """More than INFINITY if the label is from an earlier query."""
    return (label - stamp) & _REST


def scanned(label: i64) -> i64:
    return label & _REST


def one_if_negative(value: i64) -> i64:
    """Counts without a branch, where no processor would guess the way right."""
    return -(value >> 63)


def one_if_waiting(label: i64, cost: i64) -> i64:
    """`cost` is `cost_in` of the label. A sign bit that an earlier query left does not count."""
    return -((label & (cost - INFINITY)) >> 63)


def pair(high: i64, low: i64) -> i64:
    return (high << 32) | low


def high_half(word: i64) -> i64:
    return word >> 32


def low_half(word: i64) -> i64:
    return word & _LOW_HALF


def packed_arcs(graph: Graph) -> vec[i64]:
    """Each arc's weight paired with its head, or nothing. A closed arc becomes a loop.

    A search mostly waits for memory, and this halves the cache lines that a scan reads. It is not
    worth the copy for a timetable's graph, which has sites: that is large, and sorted by time.
    """
    if graph.max_weight >= 1 << 31 or len(graph.site) > 0:
        return vec[i64]()
    first_out, head, weight = graph.first_out, graph.head, graph.weight
    packed = vec[i64]([0] * graph.arc_count)
    for node in range(graph.node_count):
        for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
            packed[arc] = pair(weight[arc], i64(head[arc])) if weight[arc] < INFINITY else node
    return packed
