"""Shortcuts across the cells that lie between selected stations."""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph, Pruner, SearchState
from waypost_time_expanded._kernels.events import REALISTIC_STRIDE


def _step(tail: i64, head: i64) -> i64:
    """The two ends of an arc in one word."""
    return (tail << 32) | head


def _tail_of(step: i64) -> i64:
    return step >> 32


def _head_of(step: i64) -> i64:
    return step & 0xFFFFFFFF


def _is_waiting(node: i64) -> bool:
    """Whether riders wait at a node. If so, its first arc boards."""
    return node % REALISTIC_STRIDE == 0


@final
class Crossings:
    """Explores a cell of the realistic graph from one node, fewest boardings first.

    A *landing* is a node at a selected stop that it comes to. Those that share a `family` (a
    port) can stand in for one another: one is dominated by an earlier one whose time is at most
    its own `dominated_until`.
    """

    def __init__(
        self,
        graph: Graph,
        cell: vec[i32],
        time: vec[i32],
        family: vec[i32],
        dominated_until: vec[i32],
        families: i64,
    ) -> None:
        self.graph = graph
        self.cell = cell
        self.time = time
        self.family = family
        self.dominated_until = dominated_until
        self.earliest = vec[i32]([NONE] * families)
        self.stamps = vec[i64]([0] * graph.node_count)
        self.parent = vec[i32]([0] * graph.node_count)
        self.boardings = vec[i32]([0] * graph.node_count)
        self.stamp: i64 = 0

    def shortcuts(self, start: i64) -> list[tuple[int, int]]:
        """(landing, boardings on the way) for each landing that is not dominated."""
        landings = self._explore(start, INFINITY)
        for landing in landings:
            family = i64(self.family[i64(landing)])
            if family != NONE and (
                self.earliest[family] == NONE
                or self._before(i64(landing), i64(self.earliest[family]))
            ):
                self.earliest[family] = landing
        kept: list[tuple[int, int]] = []
        for landing in landings:
            node = i64(landing)
            first = (
                node if self.family[node] == NONE else i64(self.earliest[i64(self.family[node])])
            )
            if first == node or self.time[first] > self.dominated_until[node]:
                kept.append((node, i64(self.boardings[node])))
        for landing in landings:
            if self.family[i64(landing)] != NONE:
                self.earliest[i64(self.family[i64(landing)])] = NONE
        return kept

    def path(self, start: i64, landing: i64) -> list[int]:
        self._explore(start, i64(self.time[landing]))
        nodes: list[int] = [landing]
        while nodes[-1] != start:
            nodes.append(i64(self.parent[nodes[-1]]))
        return nodes[::-1]

    def _before(self, node: i64, other: i64) -> bool:
        return self.time[node] < self.time[other] or (
            self.time[node] == self.time[other] and node < other
        )

    def _explore(self, start: i64, until: i64) -> vec[i32]:
        first_out = self.graph.first_out
        heads = self.graph.head
        stamps = self.stamps
        stamp = self.stamp = self.stamp + 1
        landings = vec[i32]()
        now = vec[i64]([_step(0, start)])
        boardings: i32 = 0
        while len(now) > 0:
            later = vec[i64]()
            index: i64 = 0
            while index < len(now):
                node = _head_of(now[index])
                before = _tail_of(now[index])
                index += 1
                if stamps[node] == stamp or i64(self.time[node]) > until:
                    continue
                stamps[node] = stamp
                self.parent[node] = i32(before)
                self.boardings[node] = boardings
                if self.cell[node] == NONE:
                    landings = append(landings, i32(node))
                    continue
                first = i64(first_out[node])
                if _is_waiting(node):
                    later = append(later, _step(node, i64(heads[first])))
                    first += 1
                for arc in range(first, i64(first_out[node + 1])):
                    now = append(now, _step(node, i64(heads[arc])))
            now = later
            boardings += 1
        return landings


@final
class Gates(Pruner):
    """Shuts the arcs into every cell that holds no target. Shortcuts lead past those."""

    def __init__(self, arc_gate: vec[i32], site_gate: vec[i32]) -> None:
        self.arc_gate = arc_gate
        self.site_gate = site_gate
        self.opened_in = vec[i64]([0] * len(site_gate))
        self.query: i64 = 0

    def start(self, search: SearchState) -> None:
        self.query += 1
        for site, _ in search.targets:
            if self.site_gate[site] != NONE:
                self.opened_in[i64(self.site_gate[site])] = self.query

    def skip(self, tail: i64, arc: i64) -> bool:
        gate = i64(self.arc_gate[arc])
        return gate != NONE and self.opened_in[gate] != self.query
