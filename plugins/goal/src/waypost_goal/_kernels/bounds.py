"""Lower bounds on the cost from a node's location to the end of a query."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, Graph, Heuristic, SearchState

_ESTIMATES_PER_CHECK: Final = 32
# A position is three numbers of this many bits in one word.
AXIS_BITS: Final = 21
_DEAREST: Final = 1e18
_AXIS: Final = (1 << AXIS_BITS) - 1
# A landmark table's finite entries lie within LARGEST_ENTRY of 0, and the others at NO_WAY.
LARGEST_ENTRY: Final = 1 << 29
NO_WAY: Final = (1 << 31) - 1


class Located(Heuristic):
    """Where many nodes share a location, as in a timetable, each is worked out once per query."""

    def at_location(self, location: i64) -> i64:
        raise NotImplementedError

    def prepare(self, graph: Graph) -> None:
        located = "location" in graph.columns
        self.location = vec[i32](graph.column("location") if located else ())
        count: i64 = graph.site_count if located else 0
        self.known = vec[i64]([0] * count)
        self.known_in = self.known[:]
        self.query: i64 = 0

    def start(self, search: SearchState) -> None:
        self.query += 1

    def estimate(self, node: i64) -> i64:
        if len(self.location) == 0:
            return self.at_location(node)
        location = i64(self.location[node])
        if self.known_in[location] != self.query:
            self.known_in[location] = self.query
            self.known[location] = self.at_location(location)
        return self.known[location]


def _squared_gap(one: i64, other: i64) -> i64:
    x = (one & _AXIS) - (other & _AXIS)
    y = ((one >> AXIS_BITS) & _AXIS) - ((other >> AXIS_BITS) & _AXIS)
    z = (one >> 2 * AXIS_BITS) - (other >> 2 * AXIS_BITS)
    return x * x + y * y + z * z


@final
class StraightLine(Located):
    """Positions lie on a grid. No path costs less than `pace` for each cell beyond `slack` cells."""

    def __init__(self, positions: vec[i64], pace: float, slack: float) -> None:
        self.positions = positions
        self.pace = pace
        self.slack = slack

    def start(self, search: SearchState) -> None:
        super().start(search)
        self.targets = vec[i64]([self.positions[site] for site, _ in search.targets])
        self.extras = vec[i64]([cost for _, cost in search.targets])

    def at_location(self, location: i64) -> i64:
        here = self.positions[location]
        best: i64 = INFINITY
        for index in range(len(self.targets)):
            cells = math.sqrt(float(_squared_gap(here, self.targets[index]))) - self.slack
            cost = cells * self.pace
            whole = i64(min(max(cost, 0.0), _DEAREST))
            best = min(best, whole + self.extras[index])
        return best


@final
class Landmarks(Located):
    """ALT with active landmarks (Goldberg and Werneck 2005).

    A location's row of `table` holds, for each landmark, minus its cost from the landmark and
    its cost to it, less their `shift` lowest bits. The triangle inequality then makes each entry,
    less the largest such entry among the targets, a lower bound. `order` lists the columns, the
    active ones first, and `at_target` has those largest entries in the same order.
    """

    def __init__(self, table: vec[i32], width: i64, shift: i64, initial: i64) -> None:
        self.table = table
        self.width = width
        self.shift = shift
        self.initial = min(initial, width)
        self.at_target = vec[i64]([0] * width)
        self.order = vec[i64](range(width))
        self.least_extra: i64 = 0
        self.active: i64 = 0
        self.countdown: i64 = 0

    def start(self, search: SearchState) -> None:
        super().start(search)
        width = self.width
        # A location that many nodes share is worth a look at every landmark.
        self.patience: i64 = 1 if len(self.location) > 0 else _ESTIMATES_PER_CHECK
        self.least_extra = min([extra for _, extra in search.targets], default=0)
        for column in range(width):
            self.at_target[column] = -NO_WAY
            self.order[column] = column
        for site, extra in search.targets:
            more = min((i64(extra) - self.least_extra) >> self.shift, LARGEST_ENTRY)
            for column in range(width):
                entry = i64(self.table[i64(site) * width + column])
                if -NO_WAY < entry < NO_WAY:
                    entry -= more
                self.at_target[column] = max(self.at_target[column], entry)
        self.active = 0
        self.countdown = self.patience
        if search.sources:
            source: i64 = search.sources[0][0]
            row = (i64(self.location[source]) if len(self.location) > 0 else source) * width
            for _turn in range(self.initial):
                self._activate_best(row, -INFINITY)

    def at_location(self, location: i64) -> i64:
        row = location * self.width
        best: i64 = 0
        for index in range(self.active):
            bound = i64(self.table[row + self.order[index]]) - self.at_target[index]
            best = bound if bound > best else best
        self.countdown -= 1
        if self.countdown == 0:
            self.countdown = self.patience
            self._activate_best(row, best + (best >> 6))
        # Two finite entries of one column have the same sign, and `more` adds as much again.
        if best > 2 * LARGEST_ENTRY:
            return INFINITY
        if self.shift > 0:
            best = max(best - 1, 0) << self.shift
        return best + self.least_extra

    def _activate_best(self, row: i64, to_beat: i64) -> None:
        order = self.order
        at_target = self.at_target
        chosen: i64 = -1
        for index in range(self.active, self.width):
            bound = i64(self.table[row + order[index]]) - at_target[index]
            if bound > to_beat:
                chosen = index
                to_beat = bound
        if chosen >= 0:
            last = self.active
            order[chosen], order[last] = order[last], order[chosen]
            at_target[chosen], at_target[last] = at_target[last], at_target[chosen]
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
        super().start(search)
        self.costs = vec[i64](self.backward.costs(search.targets))

    def at_location(self, location: i64) -> i64:
        return self.costs[location]
