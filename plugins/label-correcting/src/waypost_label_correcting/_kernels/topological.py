"""Goldberg and Radzik's topological ordering (GR1 and GR2 in Zhan 1997)."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph, SearchState
from waypost_label_correcting._kernels.lists import TwoLists


@final
class Topological(TwoLists):
    """Works in passes. An arc is *admissible* if it offers its head no more than its label.

    A pass sorts what the waiting nodes reach over admissible arcs, so that an improvement runs
    the whole way down in one go. With `updating`, the sort itself lowers labels as it meets them.
    """

    def __init__(self, updating: bool = False) -> None:
        self.updating = updating

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        self.graph = graph
        self.visited_in = vec[i64]([0] * graph.node_count)
        self.next_arc = vec[i32]([0] * graph.node_count)
        self.stack = vec[i32]([0] * graph.node_count)
        self.current_pass: i64 = 0

    def start(self, search: SearchState) -> None:
        super().start(search)
        self.search = search

    def push(self, node: i64, key: i64) -> None:
        self.later.add_last(node)

    def pop(self) -> i64:
        while self.now.size > 0 or self.later.size > 0:
            if self.now.size == 0:
                self._sort()
            node = self.now.take()
            if node != NONE and self.search.is_waiting(node):
                return node
        return NONE

    def _sort(self) -> None:
        self.current_pass += 1
        for _turn in range(self.later.size):
            root = self.later.take()
            if self.visited_in[root] != self.current_pass and self.search.is_waiting(root):
                if self._improves_a_neighbour(root):
                    self._visit_from(root)
                else:
                    self.now.add_last(root)

    def _improves_a_neighbour(self, node: i64) -> bool:
        graph = self.graph
        for arc in range(i64(graph.first_out[node]), i64(graph.first_out[node + 1])):
            if self.search.cost_via(node, arc) < self.search.cost(i64(graph.head[arc])):
                return True
        return False

    def _visit_from(self, root: i64) -> None:
        """Depth first; a finished node goes to the front, which gives a topological order."""
        search = self.search
        first_out = self.graph.first_out
        depth = self._enter(root, 0)
        while depth > 0:
            node = i64(self.stack[depth - 1])
            arc = i64(self.next_arc[node])
            if arc == i64(first_out[node + 1]):
                self.now.add_first(node)
                depth -= 1
                continue
            self.next_arc[node] = i32(arc + 1)
            head = i64(self.graph.head[arc])
            offer = search.cost_via(node, arc)
            if offer < INFINITY and offer <= search.cost(head):
                if self.updating:
                    search.relax(node, arc)
                if self.visited_in[head] != self.current_pass:
                    depth = self._enter(head, depth)

    def _enter(self, node: i64, depth: i64) -> i64:
        self.visited_in[node] = self.current_pass
        self.next_arc[node] = self.graph.first_out[node]
        self.stack[depth] = i32(node)
        return depth + 1
