"""Ties places to the graph.

A *place* is what a user gives: a node's id or a point. A *spot* is where that lies on the roads.
Solvers get a `Terminal` for it, whose detail is an *anchor*.
"""

from __future__ import annotations

import math
import warnings
from typing import Any

from attrs import frozen

from waypost import InputError, WaypostWarning
from waypost.contracts import INFINITY
from waypost.plugin import Terminal
from waypost_road._data.roads import SCALE
from waypost_road._data.snapping import Spot
from waypost_road._search.weighted import WeightedRoads


@frozen
class Portion:
    """A share of an arc that a route drives, and the move that finishes it, if one does."""

    arc: int
    share: float
    move: int | None = None


@frozen
class Anchor:
    """A terminal's `detail`: its spot, and the portion that joins that to each state, if any."""

    spot: Spot
    delay: int
    portions: dict[int, Portion | None]


@frozen
class Delayed:
    """A place to start from, or to end at, after a wait."""

    place: Any
    delay: float


class Connector:
    """The ways between places and states, for a query that departs at `clock`."""

    def __init__(self, weighted: WeightedRoads, clock: int | None) -> None:
        self.weighted, self.roads, self.layout = weighted, weighted.roads, weighted.layout
        self.clock = clock or 0
        self._lacks_time = clock is None and weighted.traffic is not None

    def driving(self, portion: Portion, cost: int | None) -> int:
        """What a portion costs when entered at `cost`, or at the least."""
        traffic = self.weighted.traffic
        whole = int(
            self.weighted.weights[portion.arc]
            if traffic is None or cost is None
            else traffic.driving(portion.arc, self.clock + cost)
        )
        if whole == INFINITY:
            return INFINITY
        if traffic is not None and cost is not None and portion.move is None:
            whole_at_least = int(self.weighted.weights[portion.arc])
            return int(round(portion.share * whole_at_least) / max(whole_at_least, 1) * whole + 0.5)
        return round(portion.share * whole) + (
            0 if portion.move is None else int(self.weighted.extras[portion.move])
        )

    def origin(self, place: Any) -> Terminal:
        if self._lacks_time:
            raise InputError(
                "Speeds on this network depend on the time of day. Give depart, such as 08:00."
            )
        place, spot, delay = self._locate(place)
        layout, first_out = self.layout, self.weighted.derived.node_layout.first_move
        portions: dict[int, Portion | None] = {}
        for node in spot.nodes:
            portions |= dict.fromkeys(
                [node] if layout.state_arc is None else range(*first_out[node : node + 2])
            )
        for arc, share in spot.arcs:
            portions |= {
                int(layout.to_state[move]): Portion(arc, 1 - share, move)
                for move in layout.moves_along(arc)
            }
        return self._terminal(place, Anchor(spot, delay, portions), delay)

    def destination(self, place: Any) -> Terminal:
        place, spot, delay = self._locate(place)
        portions: dict[int, Portion | None] = {}
        arcs = list(spot.arcs)
        if self.layout.state_arc is None:
            portions |= dict.fromkeys(spot.nodes)
        else:
            order, first = self.weighted.derived.arcs_by_head
            arcs += [
                (arc, 1.0)
                for node in spot.nodes
                for arc in order[first[node] : first[node + 1]].tolist()
            ]
        for arc, share in arcs:
            portions |= dict.fromkeys(self.layout.before(self.roads, arc), Portion(arc, share))
        return self._terminal(place, Anchor(spot, delay, portions), None)

    def _locate(self, place: Any) -> tuple[Any, Spot, int]:
        place, delay = (
            (place.place, round(SCALE * place.delay)) if isinstance(place, Delayed) else (place, 0)
        )
        spot = self.weighted.derived.snapper.spot(place)
        if spot.arcs and all(
            self.weighted.scenario.slowdown[arc] == math.inf for arc, _ in spot.arcs
        ):
            warnings.warn(
                f"{place} lies on a road that this scenario closes, so it is cut off. "
                "To use another road, move the point there.",
                WaypostWarning,
                stacklevel=1,
            )
        return place, spot, delay

    def _terminal(self, place: Any, anchor: Anchor, entered: int | None) -> Terminal:
        costs = (
            (state, self.driving(portion, entered) if portion else 0)
            for state, portion in anchor.portions.items()
        )
        return Terminal(
            place,
            [(state, anchor.delay + cost) for state, cost in costs if cost < INFINITY],
            anchor,
        )

    def direct_way(self, start: Anchor, end: Anchor) -> tuple[int, list[Portion]]:
        """The way between two anchors that passes no junction: from a node to itself, or along one arc."""
        best: tuple[int, list[Portion]] = INFINITY, []
        if start.spot.nodes and not set(start.spot.nodes).isdisjoint(end.spot.nodes):
            return start.delay + end.delay, []
        for arc, share in start.spot.arcs:
            shares = [other for on, other in end.spot.arcs if on == arc and other >= share]
            for other in shares + [1.0] * (self.roads.head.item(arc) in end.spot.nodes):
                portion = Portion(arc, other - share)
                if (cost := start.delay + end.delay + self.driving(portion, start.delay)) < best[0]:
                    best = cost, [portion]
        return best
