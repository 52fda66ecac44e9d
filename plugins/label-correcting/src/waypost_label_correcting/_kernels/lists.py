"""Methods that only choose a list and an end of it (Cherkassky, Goldberg and Radzik 1993)."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph, Queue, SearchState
from waypost_label_correcting._kernels.deque import NodeDeque


class TwoLists(Queue):
    def prepare(self, graph: Graph) -> None:
        self.now = NodeDeque(graph.node_count)
        self.later = NodeDeque(graph.node_count)

    def start(self, search: SearchState) -> None:
        self.now.clear()
        self.later.clear()


@final
class Fifo(TwoLists):
    """Bellman, Ford and Moore (BFM in Zhan 1997)."""

    def push(self, node: i64, key: i64) -> None:
        self.now.add_last(node)

    def pop(self) -> i64:
        return self.now.take()


@final
class FifoParentCheck(TwoLists):
    """Passes over a node whose parent is queued, as its label is about to fall (BFP)."""

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        self.tail = vec[i32]([0] * graph.arc_count)
        for node in range(graph.node_count):
            for arc in range(i64(graph.first_out[node]), i64(graph.first_out[node + 1])):
                self.tail[arc] = i32(node)

    def start(self, search: SearchState) -> None:
        super().start(search)
        self.search = search

    def push(self, node: i64, key: i64) -> None:
        self.now.add_last(node)

    def pop(self) -> i64:
        while self.now.size > 0:
            node = self.now.take()
            arc = self.search.parent_arc(node)
            if arc == NONE or not self.now.holds(i64(self.tail[arc])):
                return node
            self.later.add_last(node)
        # The label does not fall after all if the parent is cut off, or gains nothing by waiting.
        while self.later.size > 0:
            node = self.later.take()
            if self.search.is_waiting(node):
                return node
        return NONE


class GraphGrowth(TwoLists):
    """Nodes that were scanned before go ahead of those that are new."""

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        self.scanned_in = vec[i64]([0] * graph.node_count)
        self.query: i64 = 0

    def start(self, search: SearchState) -> None:
        super().start(search)
        self.query += 1

    def requeue(self, node: i64) -> None:
        raise NotImplementedError

    def push(self, node: i64, key: i64) -> None:
        if self.scanned_in[node] == self.query:
            self.requeue(node)
        else:
            self.later.add_last(node)

    def pop(self) -> i64:
        if self.now.size > 0:
            return self.now.take()
        node = self.later.take()
        if node != NONE:
            self.scanned_in[node] = self.query
        return node


@final
class Pape(GraphGrowth):
    """Scanned nodes return on a stack (PAP). Contrived graphs can make this take exponential time."""

    def requeue(self, node: i64) -> None:
        self.now.add_first(node)


@final
class TwoQueues(GraphGrowth):
    """Scanned nodes return in a queue of their own (Pallottino; TQQ)."""

    def requeue(self, node: i64) -> None:
        self.now.add_last(node)


@final
class Threshold(TwoLists):
    """Scans the nodes below a threshold, and then raises it (Glover and others; THR).

    The new threshold lies `share` of the way from the least key to the mean.
    """

    def __init__(self, share: float = 0.5) -> None:
        self.share = share

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        self.keys = vec[i64]([0] * graph.node_count)

    def start(self, search: SearchState) -> None:
        super().start(search)
        self.search = search
        self.threshold: i64 = -1

    def push(self, node: i64, key: i64) -> None:
        self.keys[node] = key
        if key <= self.threshold:
            self.now.add_last(node)
        else:
            self.later.add_last(node)

    def pop(self) -> i64:
        if self.now.size == 0:
            self._raise_threshold()
        return self.now.take()

    def _raise_threshold(self) -> None:
        later = self.later
        least: i64 = INFINITY
        total = 0.0
        for _turn in range(later.size):
            node = later.take()
            if self.search.is_waiting(node):
                later.add_last(node)
                least = min(least, self.keys[node])
                total += float(self.keys[node])
        if later.size == 0:
            return
        self.threshold = least + i64(
            self.share * max(total / float(later.size) - float(least), 0.0)
        )
        for _turn in range(later.size):
            node = later.take()
            self.push(node, self.keys[node])
