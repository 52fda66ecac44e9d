"""Two searches that grow towards each other."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from waypost._kernels.search import Search
from waypost.contracts import NONE


@final
class Meeting:
    """Both searches have begun, and their queues have exact order.

    Any path that is still unknown costs at least the sum of the two radii, so the best known
    one is final once that sum reaches its cost.
    """

    def __init__(self, forward: Search, backward: Search, limit: i64) -> None:
        self.forward = forward
        self.backward = backward
        self.forward_radius: i64 = 0
        self.backward_radius: i64 = 0
        self.cost = limit + 1
        self.node: i64 = NONE
        for node, _ in forward.sources:
            self._consider(node)

    def advance(self, pops: i64) -> bool:
        for _ in range(pops):
            # Growing the side with the smaller frontier keeps the two searches about equally large.
            forwards = self.forward.waiting <= self.backward.waiting
            side = self.forward if forwards else self.backward
            node = side.take()
            if node == NONE:
                return True
            if forwards:
                self.forward_radius = side.cost(node)
            else:
                self.backward_radius = side.cost(node)
            if self.forward_radius + self.backward_radius >= self.cost:
                return True
            side.settled += 1
            graph = side.graph
            for arc in range(i64(graph.first_out[node]), i64(graph.first_out[node + 1])):
                side.relax(node, arc)
                self._consider(i64(graph.head[arc]))
        return False

    def _consider(self, node: i64) -> None:
        if self.forward.cost(node) < self.cost - self.backward.cost(node):
            self.cost = self.forward.cost(node) + self.backward.cost(node)
            self.node = node
