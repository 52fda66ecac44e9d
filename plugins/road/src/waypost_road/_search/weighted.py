"""A layout with the costs of a scenario: the graph that solvers search."""

from __future__ import annotations

from typing import Any

import numpy as np
from librt.vecs import vec

from waypost.contracts import INFINITY, Graph
from waypost.plugin import in_space, int32s, int64s
from waypost_road._data.derived import Derived
from waypost_road._data.layouts import Layout
from waypost_road._data.roads import SCALE, Array, Roads
from waypost_road._data.scenario import Scenario
from waypost_road._kernels.traffic import Traffic

_RANKS = {
    "unclassified": 1,
    "tertiary": 1,
    "secondary": 2,
    "primary": 3,
    "trunk": 3,
    "motorway": 3,
    "ferry": 3,
}


class WeightedRoads:
    """In graph units, a move costs the `weights` of its arc plus its own `extras`.

    Where speeds depend on the time of day, `seconds` and `weights` are the least of the day.
    """

    def __init__(self, roads: Roads, derived: Derived, scenario: Scenario, layout: Layout) -> None:
        self.roads, self.derived, self.scenario, self.layout = roads, derived, scenario, layout
        self.by_time = roads.weight == "time"
        closed = scenario.closed
        slowdown = np.where(closed, 1, scenario.slowdown)
        self.seconds = self._least_seconds(slowdown)
        self.weights = _in_units(self.seconds if self.by_time else roads.metres)
        self.weights[closed] = INFINITY
        self.extras = _in_units(
            layout.turn_seconds * self.by_time + layout.penalised * roads.penalty
        )
        self.traffic = self._traffic(slowdown)

    def graph(self) -> Graph:
        return Graph(
            *self.layout.vectors,
            int64s(np.minimum(self.weights[self.layout.arc] + self.extras, INFINITY)),
            scale=float(SCALE),
            arc_costs=self.traffic,
            columns={
                "coordinates": self._coordinates,
                "space": lambda: in_space(self._coordinates()),
                "arc_rank": self._ranks,
            },
        )

    def _least_seconds(self, slowdown: Array) -> Array:
        curves, curve_of_arc = self.scenario.curves, self.scenario.curve_of_arc
        seconds: Array = self.roads.seconds * slowdown
        if curve_of_arc is None:
            return seconds
        fastest = np.array([curve[:, 1].max() for curve in curves])[curve_of_arc]
        return np.where(curve_of_arc < 0, seconds, self.roads.metres * slowdown / fastest)

    def _traffic(self, slowdown: Array) -> Traffic | None:
        curves, curve_of_arc = self.scenario.curves, self.scenario.curve_of_arc
        if curve_of_arc is None:
            return None
        times, speeds = np.vstack(curves).T.copy()
        traffic = Traffic(
            int32s(curve_of_arc),
            vec[float](self.roads.metres * slowdown),
            int64s(self.weights),
            int32s(np.cumsum([0, *map(len, curves)])),
            vec[float](times),
            vec[float](speeds),
        )
        # Never None: only the model with turns is offered for costs that change.
        state_arc: Any = self.layout.state_arc
        traffic.lay_over(int32s(state_arc), int32s(self.layout.arc), int64s(self.extras))
        return traffic

    def _coordinates(self) -> Array:
        return np.column_stack([self.roads.lat, self.roads.lon])[self.layout.state_node]

    def _ranks(self) -> Array:
        of_way = [_RANKS.get(kind.removesuffix("_link"), 0) for kind in self.roads.way_class]
        return np.asarray(np.array(of_way, np.uint8)[self.roads.way[self.layout.arc]])


def _in_units(costs: Array) -> Array:
    return np.asarray(np.rint(SCALE * costs), np.int64)
