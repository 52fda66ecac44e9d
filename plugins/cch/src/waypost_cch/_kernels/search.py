"""Searches on a hierarchy. All that a search upward can reach lies on its way to the root."""

from __future__ import annotations

from typing import final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE
from waypost_cch._kernels.metric import FAR, Metric
from waypost_cch._kernels.records import DOWN, UP, edge_of, slot_of
from waypost_cch._kernels.side import Side
from waypost_cch._kernels.unpacking import Unpacker


@final
class HierarchySearch:
    """Nodes come in as the graph numbers them, in (node, cost) pairs."""

    def __init__(self, metric: Metric) -> None:
        self.metric = metric
        self.unpacker = Unpacker(metric)
        self.topology = metric.topology
        self.rank = metric.topology.rank
        self.parent = metric.topology.parent
        self.forward = Side(metric.topology, metric.weights, UP)
        self.backward = Side(metric.topology, metric.weights, DOWN)
        self.settled: i64 = 0
        # The highest node on the last path.
        self.top: i64 = NONE

    def thin_out(self) -> None:
        self.metric.find_parts()
        true_costs = self.metric.true_costs()
        self.forward.keep_only(true_costs)
        self.backward.keep_only(true_costs)

    def cost(self, source: i64, target: i64, remember: bool = False) -> i64:
        """With `remember`, `arcs` can then give the path."""
        forward = self.forward
        backward = self.backward
        ahead = forward.labels
        behind = backward.labels
        parent = self.parent
        one = i64(self.rank[source])
        other = i64(self.rank[target])
        ahead[one] = behind[other] = 0
        forward.came_from[one] = backward.came_from[other] = NONE
        best: i64 = FAR
        settled: i64 = 0
        while one < len(parent) or other < len(parent):
            node = min(one, other)
            if one == other and ahead[node] + behind[node] < best:
                best = ahead[node] + behind[node]
                self.top = node
            if one == node:
                if ahead[node] < best:
                    forward.relax(node, ahead[node], remember)
                    settled += 1
                ahead[node] = FAR
                one = i64(parent[node])
            if other == node:
                if behind[node] < best:
                    backward.relax(node, behind[node], remember)
                    settled += 1
                behind[node] = FAR
                other = i64(parent[node])
        self.settled = settled
        return best

    def path(
        self, sources: list[tuple[int, int]], targets: list[tuple[int, int]]
    ) -> tuple[i64, i64, vec[i32]]:
        """The cost, the rank of the first node, and the input arcs."""
        forward = self.forward
        backward = self.backward
        ahead = self._search(forward, sources, True)
        behind = self._search(backward, targets, True)
        self.settled = len(ahead) + len(behind)
        best: i64 = FAR
        top: i64 = NONE
        for entry in ahead:
            if forward.labels[i64(entry)] + backward.labels[i64(entry)] < best:
                top = i64(entry)
                best = forward.labels[top] + backward.labels[top]
        _forget(forward, ahead)
        _forget(backward, behind)
        if top == NONE:
            return best, NONE, vec[i32]()
        self.top = top
        start, arcs = self.arcs()
        return best, start, arcs

    def arcs(self) -> tuple[i64, vec[i32]]:
        """The rank of the last path's first node, and its input arcs."""
        ascent = self._slots(self.forward, self.top)
        slots = vec[i64]([ascent[index] for index in range(len(ascent) - 1, -1, -1)])
        start = self.top
        if len(slots) > 0:
            start = i64(self.topology.tail[edge_of(slots[0])])
        return start, self.unpacker.unpack(extend(slots, self._slots(self.backward, self.top)))

    def _slots(self, side: Side, node: i64) -> vec[i64]:
        slots = vec[i64]()
        while side.came_from[node] != NONE:
            below = i64(side.came_from[node])
            slots = append(slots, slot_of(self.topology.edge(below, node), side.direction))
            node = below
        return slots

    def _search(self, side: Side, starts: list[tuple[int, int]], remember: bool) -> vec[i32]:
        """Label all ancestors of the starts, and return them in rising order."""
        parent = self.parent
        labels = side.labels
        nodes = vec[i32](capacity=256)
        for start, cost in starts:
            node = i64(self.rank[start])
            if cost < labels[node]:
                labels[node] = cost
                side.came_from[node] = NONE
            nodes = _merge_ancestors(nodes, node, parent)
        for entry in nodes:
            node = i64(entry)
            if labels[node] < FAR:
                side.relax(node, labels[node], remember)
        return nodes

    def sweep(self, sources: list[tuple[int, int]], inbound: bool) -> vec[i64]:
        """Every node's cost, by rank: one search up and one pass down (PHAST)."""
        rising = self.backward if inbound else self.forward
        labels = vec[i64]([FAR] * len(self.rank))
        if len(sources) > 64:
            for start, cost in sources:
                labels[i64(self.rank[start])] = min(labels[i64(self.rank[start])], i64(cost))
            clean = rising.labels
            rising.labels = labels
            for node in range(len(labels)):
                if labels[node] < FAR:
                    rising.climb(node, labels[node])
            rising.labels = clean
        else:
            nodes = self._search(rising, sources, False)
            for entry in nodes:
                labels[i64(entry)] = rising.labels[i64(entry)]
            _forget(rising, nodes)
        (self.forward if inbound else self.backward).descend(labels)
        return labels

    def hubs(self, starts: list[tuple[int, int]], backward: bool) -> vec[i64]:
        """The ancestors at which a cheapest path may turn, each as HUB_RANK and HUB_COST."""
        side = self.backward if backward else self.forward
        opposite = self.forward if backward else self.backward
        nodes = self._search(side, starts, False)
        labels = side.labels
        hubs = vec[i64](capacity=256)
        for entry in nodes:
            node = i64(entry)
            if labels[node] < FAR and not opposite.is_beaten(node, labels):
                hubs = append(append(hubs, node), labels[node])
        _forget(side, nodes)
        return hubs


def _forget(side: Side, nodes: vec[i32]) -> None:
    labels = side.labels
    for node in nodes:
        labels[i64(node)] = FAR


def _merge_ancestors(nodes: vec[i32], node: i64, parent: vec[i32]) -> vec[i32]:
    merged = vec[i32](capacity=len(nodes) + 256)
    index: i64 = 0
    while node < len(parent) or index < len(nodes):
        if index < len(nodes) and i64(nodes[index]) <= node:
            if i64(nodes[index]) == node:
                node = len(parent)
            merged = append(merged, nodes[index])
            index += 1
        else:
            merged = append(merged, i32(node))
            node = i64(parent[node])
    return merged
