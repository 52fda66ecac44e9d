"""Lower bounds on the cost from a node's location to the end of a query."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, Graph, Heuristic, SearchState

_ESTIMATES_PER_CHECK: Final = 32


class Located(Heuristic):
    def prepare(self, graph: Graph) -> None:
        located = "location" in graph.columns
        self.location = vec[i32](graph.column("location") if located else ())

    def location_of(self, node: i64) -> i64:
        return i64(self.location[node]) if len(self.location) > 0 else node


@final
class StraightLine(Located):
    """No path is longer than `slack` metres plus its cost at `speed`."""

    def __init__(self, space: vec[float], speed: float, slack: float) -> None:
        self.space = space
        self.speed = speed
        self.slack = slack

    def start(self, search: SearchState) -> None:
        self.targets = vec[i64]([site for site, _ in search.targets])
        self.extras = vec[i64]([cost for _, cost in search.targets])

    def estimate(self, node: i64) -> i64:
        space = self.space
        here = 3 * self.location_of(node)
        best: i64 = INFINITY
        for index in range(len(self.targets)):
            there = 3 * self.targets[index]
            x = space[here] - space[there]
            y = space[here + 1] - space[there + 1]
            z = space[here + 2] - space[there + 2]
            cost = max(math.sqrt(x * x + y * y + z * z) - self.slack, 0.0) / self.speed
            best = min(best, i64(min(cost, 2.0**60)) + self.extras[index])
        return best


@final
class Landmarks(Located):
    """ALT with active landmarks (Goldberg and Werneck 2005).

    A location's row of `table` holds, for each landmark, minus its cost from the landmark and
    its cost to it. The triangle inequality then makes each entry, less the largest such entry
    among the targets, a lower bound. `order` lists the entries, the active ones first.
    """

    def __init__(self, table: vec[i64], width: i64, initial: i64) -> None:
        self.table = table
        self.width = width
        self.initial = min(initial, width)
        self.at_target = vec[i64]([0] * width)
        self.order = vec[i64](range(width))
        self.active: i64 = 0
        self.countdown: i64 = 0

    def start(self, search: SearchState) -> None:
        width = self.width
        for column in range(width):
            self.at_target[column] = -INFINITY
            self.order[column] = column
        for site, extra in search.targets:
            for column in range(width):
                entry = self.table[i64(site) * width + column]
                if -INFINITY < entry < INFINITY:
                    entry -= i64(extra)
                self.at_target[column] = max(self.at_target[column], entry)
        self.active = 0
        self.countdown = _ESTIMATES_PER_CHECK
        if search.sources:
            row = self.location_of(search.sources[0][0]) * width
            for _ in range(self.initial):
                self._activate_best(row, -INFINITY)

    def estimate(self, node: i64) -> i64:
        row = self.location_of(node) * self.width
        best: i64 = 0
        for index in range(self.active):
            best = max(best, self._bound(row, self.order[index]))
        self.countdown -= 1
        if self.countdown == 0:
            self.countdown = _ESTIMATES_PER_CHECK
            self._activate_best(row, best + (best >> 6))
        return best

    def _bound(self, row: i64, column: i64) -> i64:
        here = self.table[row + column]
        there = self.at_target[column]
        if here == -INFINITY or there == INFINITY:
            return 0
        return INFINITY if here == INFINITY or there == -INFINITY else here - there

    def _activate_best(self, row: i64, to_beat: i64) -> None:
        order = self.order
        chosen: i64 = -1
        for index in range(self.active, self.width):
            bound = self._bound(row, order[index])
            if bound > to_beat:
                chosen = index
                to_beat = bound
        if chosen >= 0:
            order[chosen], order[self.active] = order[self.active], order[chosen]
            self.active += 1


@final
class TargetLandmark(Located):
    """The exact cost in the graph of locations (Pajor 2008, section 5.4)."""

    def __init__(self, make_search: Callable[[Graph], Any]) -> None:
        self.make_search = make_search

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        self.backward: Any = self.make_search(graph)

    def start(self, search: SearchState) -> None:
        self.costs = vec[i64](self.backward.costs(search.targets))

    def estimate(self, node: i64) -> i64:
        return self.costs[self.location_of(node)]
