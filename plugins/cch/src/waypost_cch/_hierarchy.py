"""Orders and contracts a graph, and gives it weights."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import StrategyError
from waypost.contracts import NONE, Graph
from waypost.plugin import Heap, Workshop, int32s, int64s, tails, to_numpy
from waypost_cch._kernels.metric import Metric
from waypost_cch._kernels.topology import Topology, contract

_MOST_TRIANGLES = 3e10
# Beyond one changed arc in this many, starting afresh is quicker than mending.
_ARCS_PER_CHANGE = 2000


def precompute(graph: Graph, workshop: Workshop) -> dict[str, NDArray[Any]]:
    count = int(graph.node_count)
    tail, head = tails(graph).astype(np.int64), to_numpy(graph.head).astype(np.int64)
    workshop.progress("hierarchy", 0, 2)
    rank = _ranks(count, tail[tail != head], head[tail != head])
    workshop.progress("hierarchy", 1, 2)
    tail, head = rank[tail], rank[head]
    edge_of_arc = np.minimum(tail, head) << 32 | np.maximum(tail, head)
    given = _distinct(edge_of_arc[tail != head])
    try:
        first, higher = map(
            to_numpy, contract(int32s(_firsts(given, count)), int32s(given & 0xFFFFFFFF))
        )
        if (np.diff(first).astype(float) ** 2).sum() / 2 > _MOST_TRIANGLES:
            raise OverflowError
    except OverflowError:
        raise StrategyError(
            "This graph has no small separators, as roads do, so its hierarchy would be huge. Use another solver."
        ) from None
    edges = np.sort(np.repeat(np.arange(count), np.diff(first)) << 32 | higher)
    slots = np.where(tail == head, NONE, 2 * np.searchsorted(edges, edge_of_arc) + (tail > head))
    workshop.progress("hierarchy", 2, 2)
    arrays = {"rank": rank, "first": first, "head": edges & 0xFFFFFFFF, "slot_of_arc": slots}
    return {name: array.astype(np.int32) for name, array in arrays.items()}


def _distinct(keys: NDArray[Any]) -> NDArray[Any]:
    keys = np.sort(keys)
    return np.asarray(keys[np.diff(keys, prepend=-1) != 0])


def _firsts(keys: NDArray[Any], count: int) -> NDArray[Any]:
    return np.asarray(np.r_[0, np.cumsum(np.bincount(keys >> 32, minlength=count))])


def _ranks(count: int, tail: NDArray[Any], head: NDArray[Any]) -> NDArray[np.int64]:
    import pymetis

    if len(tail) == 0:
        return np.arange(count)
    pairs = _distinct(np.r_[tail << 32 | head, head << 32 | tail])
    _, rank = pymetis.nested_dissection(
        pymetis.CSRAdjacency(_firsts(pairs, count), pairs & 0xFFFFFFFF)
    )
    return np.array(rank, np.int64)


class Hierarchy:
    """A topology, which all weightings of one graph share, and the first metric made on it."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        first, head = arrays["first"], arrays["head"]
        count = len(first) - 1
        below = np.sort(head.astype(np.int64) << 32 | np.arange(len(head)))
        tail = np.repeat(np.arange(count), np.diff(first))
        columns = (
            arrays["rank"],
            first,
            head,
            tail,
            _firsts(below, count),
            below & 0xFFFFFFFF,
            arrays["slot_of_arc"],
        )
        self.topology = Topology(*map(int32s, columns))
        self.base: Metric | None = None

    def metric_for(self, graph: Graph) -> Metric:
        base = self.base
        if base is not None:
            changed = np.flatnonzero(to_numpy(base.arc_weights) != to_numpy(graph.weight))
            if len(changed) <= 10 + graph.arc_count // _ARCS_PER_CHANGE:
                metric = Metric(self.topology, graph.weight, base.weights[:])
                metric.update(int32s(changed), Heap())
                return metric
        metric = Metric(self.topology, graph.weight, int64s([]))
        metric.customize()
        self.base = base or metric
        return metric
