"""Finds the arcs that lead to a group of sites, on a plain or a time-expanded graph."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
from librt.vecs import vec
from mypy_extensions import i64
from numpy.typing import NDArray

from waypost.contracts import INFINITY, NONE, Graph, Queue
from waypost.plugin import TreeSearch, Workshop, int32s, int64s, reverse, tails, to_numpy
from waypost_pruning._kernels.sweeps import (
    LOW_BITS,
    TimeSweep,
    mark_chosen_arcs,
    mark_tight_arcs,
    topological_order,
)

Array = NDArray[Any]
# A group of sites, and the bits to mark each location's arcs with when aiming at them.
Aim = tuple[Array, "vec[i64]"]


class Marker(Protocol):
    def marks(self, aims: Sequence[Aim]) -> Array:
        """For each arc, the OR of the bits of those aims that it leads to."""


def marker_for(
    graph: Graph, workshop: Workshop, rule: str | None, on_base: bool = False
) -> Callable[[], Marker]:
    """Makes a marker, in this process or another."""
    timed = "time" in graph.columns
    rule = rule or ("transfers" if timed else "all")
    names = [
        "location",
        "time",
        "arc_gate",
        "site_gate",
        "arc_base",
        *(["arc_boards"] * (rule == "transfers")),
    ]
    columns = {name: graph.column(name) for name in names if name in graph.columns}
    if rule in ("distance", "toward-target"):
        columns["space"] = np.nan_to_num(graph.column("space"))
    star = [to_numpy(vector) for vector in (graph.first_out, graph.head, graph.weight)]
    if timed:
        return partial(_TimedMarker, star, columns, rule, to_numpy(graph.site), on_base)
    return partial(_PlainMarker, star, columns, rule, workshop.queue)


class _Ties:
    def __init__(self, star: list[Array], columns: dict[str, Array], rule: str) -> None:
        self.graph = Graph(int32s(star[0]), int32s(star[1]), int64s(star[2]))
        self._columns, self._rule = columns, rule

    def steps(self) -> Array:
        """The second cost of each arc."""
        if self._rule == "transfers":
            return self._columns["arc_boards"].astype(np.int64)
        if self._rule == "distance":
            space = self._columns["space"][self._columns.get("location", slice(None))]
            hops = space[tails(self.graph)] - space[to_numpy(self.graph.head)]
            return np.asarray(np.linalg.norm(hops, axis=1) / 10, np.int64)
        return np.full(self.graph.arc_count, int(self._rule == "hops"), np.int64)

    def bias(self, target: int) -> Array:
        """What it counts against each location to go there next, or nothing."""
        if self._rule != "toward-target":
            return np.empty(0, np.int64)
        space = self._columns["space"]
        return np.asarray(np.linalg.norm(space - space[target], axis=1), np.int64)


class _PlainMarker(_Ties):
    """A cheapest path enters a group for the last time at a boundary node, and then stays inside."""

    def __init__(
        self, star: list[Array], columns: dict[str, Array], rule: str, queue: Callable[[], Queue]
    ) -> None:
        super().__init__(star, columns, rule)
        self._tail, self._head = tails(self.graph), star[1]
        self._backward = TreeSearch(reverse(self.graph)[0], queue)
        self._steps = int64s(self.steps())

    def marks(self, aims: Sequence[Aim]) -> Array:
        graph = self.graph
        marks, inner = int64s(np.zeros(graph.arc_count)), np.zeros(graph.arc_count, np.int64)
        for group, bits in aims:
            inside = np.zeros(graph.node_count, bool)
            inside[group] = True
            entering = np.flatnonzero(inside[self._head])
            within = entering[inside[self._tail[entering]]]
            inner[within] |= to_numpy(bits)[self._tail[within]]
            for node in np.unique(self._head[np.setdiff1d(entering, within)]).tolist():
                costs = self._backward.costs([(node, 0)])
                if self._rule == "all":
                    mark_tight_arcs(graph, int64s(costs), bits, marks)
                else:
                    order = int32s(np.argsort(costs)[: (costs < INFINITY).sum()])
                    bias = int64s(np.resize(self.bias(node), graph.node_count))
                    mark_chosen_arcs(graph, int64s(costs), order, self._steps, bias, bits, marks)
        return np.asarray(to_numpy(marks) | inner)


class _TimedMarker(_Ties):
    """With `on_base`, shortcuts are left out and get the marks of the arc that they begin with."""

    def __init__(
        self, star: list[Array], columns: dict[str, Array], rule: str, site: Array, on_base: bool
    ) -> None:
        super().__init__(star, columns, rule)
        # The sweep has its own numbers: nodes against time, and arcs by their tail.
        latest_first = int32s(np.argsort(-columns["time"], kind="stable"))
        nodes = to_numpy(topological_order(self.graph, latest_first))
        number = _inverse(nodes)
        tail = number[tails(self.graph)]
        arcs = np.argsort(tail, kind="stable")
        tail, time = tail[arcs], columns["time"][nodes]
        self._head, self._position = number[star[1]][arcs].astype(np.int64), _inverse(arcs)
        self._packed = self.steps()[arcs] << LOW_BITS | self._head
        # A shut arc leads to this node, one beyond the last.
        self._nowhere = len(nodes)
        self._gate = np.full(len(arcs), NONE)
        if on_base and "arc_base" in columns:
            self._leave_out_shortcuts(arcs, columns["arc_base"])
        elif "arc_gate" in columns:
            self._gate = columns["arc_gate"][arcs]
        self._gated = np.flatnonzero(self._gate != NONE)
        self._reached = set(np.unique(site).tolist())
        self._sweep = TimeSweep(
            int32s(np.searchsorted(tail, np.arange(len(nodes) + 1))),
            int64s(np.where(self._gate == NONE, self._packed, self._nowhere)),
            int32s(time),
            int32s(site[nodes]),
            int32s(columns["location"][nodes]),
            _loops(tail, self._head, time),
        )

    def _leave_out_shortcuts(self, arcs: Array, base: Array) -> None:
        self._packed[base[arcs] != arcs] = self._nowhere
        self._position = self._position[base]

    def marks(self, aims: Sequence[Aim]) -> Array:
        marks, arcs = int64s(np.zeros(len(self._head))), self._sweep.arcs
        for group, bits in aims:
            for target in self._reached.intersection(group.tolist()):
                opened = self._gated
                if len(opened):
                    opened = opened[self._gate[opened] == self._columns["site_gate"][target]]
                for arc in opened.tolist():
                    arcs[arc] = self._packed.item(arc)
                self._sweep.mark(
                    target, self._rule == "all", int64s(self.bias(target)), bits, marks
                )
                for arc in opened.tolist():
                    arcs[arc] = self._nowhere
        return np.asarray(to_numpy(marks)[self._position])


def _inverse(order: Array) -> Array:
    """Where each number stands in a permutation."""
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    return position


def _loops(tail: Array, head: Array, time: Array) -> list[list[int]]:
    """The spans of nodes, each of one time, in which some arc does not lead to a lower number."""
    cyclic = -np.unique(time[tail[head >= tail]])[::-1]
    starts, ends = np.searchsorted(-time, cyclic), np.searchsorted(-time, cyclic, "right")
    spans: list[list[int]] = np.column_stack([starts, ends]).tolist()
    return spans
