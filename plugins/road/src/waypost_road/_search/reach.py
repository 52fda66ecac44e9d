"""Reads a search over states back as costs, times and sources for the road's own nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from waypost import NoRoute
from waypost.contracts import INFINITY
from waypost.plugin import Labels, Path, Terminal, int32s, int64s, to_numpy
from waypost_road._data.roads import SCALE, Array
from waypost_road._search.anchors import Anchor, Connector, Portion
from waypost_road._search.routes import RoadRoute
from waypost_road._search.tracing import trace_route


class Reach:
    """Each state offers a cost to one node, as does each source to the nodes right beside it."""

    def __init__(
        self, connector: Connector, sources: Sequence[Terminal], labels: Labels, limit: float
    ) -> None:
        self.connector, self.sources, self.labels, self._limit = connector, sources, labels, limit
        self.weighted = connector.weighted
        self.inbound = labels.forward_arcs is not None
        roads, layout = connector.roads, connector.layout
        # Outbound, a state with turns stands before its arc and so serves the node at its end.
        self._last_arc = None if self.inbound else layout.state_arc
        self._served = layout.state_node if self._last_arc is None else roads.head[self._last_arc]
        self._offered = (
            labels.costs
            if self._last_arc is None
            else np.round(labels.costs + self.arc_costs(self._last_arc, labels.costs), 3)
        )
        self.costs = np.full(len(roads.ids), math.inf)
        np.minimum.at(self.costs, self._served, self._offered)
        self._beside = sorted(self._beside_sources(), key=lambda entry: -entry[0])
        for cost, node, _, _ in self._beside:
            self.costs[node] = min(self.costs[node], cost)
        self.costs[self.costs > limit] = math.inf
        # The node that stands for each id.
        self.shown = self.weighted.derived.cheapest(self.costs)

    def arc_costs(self, arcs: Array, entered: Array) -> Array:
        """What each arc costs when entered at a cost, in the user's unit."""
        weighted = self.weighted
        units = weighted.weights[arcs]
        if weighted.traffic is not None:
            times = self.connector.clock + np.rint(SCALE * np.nan_to_num(entered, posinf=0))
            units = to_numpy(weighted.traffic.driving_each(int32s(arcs), int64s(times)))
        return np.where(units < INFINITY, units / SCALE, math.inf)

    def _beside_sources(self) -> Iterator[tuple[float, int, int, Portion | None]]:
        """(cost, node, source, the portion of an arc between the two)."""
        roads = self.connector.roads
        for number, source in enumerate(self.sources):
            anchor = source.detail
            yield from ((anchor.delay / SCALE, node, number, None) for node in anchor.spot.nodes)
            for arc, share in anchor.spot.arcs:
                portion, node = (
                    (Portion(arc, share), roads.tail[arc])
                    if self.inbound
                    else (Portion(arc, 1 - share), roads.head[arc])
                )
                if (cost := self.connector.driving(portion, anchor.delay)) < INFINITY:
                    yield (anchor.delay + cost) / SCALE, node, number, portion

    @cached_property
    def _source_of(self) -> dict[int, tuple[int, Portion | None]]:
        """The source and the portion of an arc that each first state of the search stands for."""
        entries = [
            (cost, number, state)
            for number, source in enumerate(self.sources)
            for state, cost in source.access
        ]
        return {
            state: (number, self.sources[number].detail.portions[state])
            for _, number, state in sorted(entries, reverse=True)
        }

    def _of_portion(self, portion: Portion | None, per_arc: Array, per_move: Array) -> float:
        if portion is None:
            return 0.0
        return float(
            portion.share * per_arc[portion.arc]
            + (0 if portion.move is None else per_move[portion.move])
        )

    def state_sums(self, per_arc: Array, per_move: Array, per_source: Sequence[float]) -> Array:
        """For each state, the sum of a value for its source and for each arc and move on its path."""
        at_start = np.zeros(len(self.labels.costs))
        for state, (number, portion) in self._source_of.items():
            at_start[state] = per_source[number] + self._of_portion(portion, per_arc, per_move)
        return np.asarray(
            self.labels.sums(per_arc[self.connector.layout.arc] + per_move)
            + at_start[self.labels.roots]
        )

    def node_sums(self, per_arc: Array, per_move: Array, per_source: Sequence[float]) -> Array:
        """The same for each node; inf where it is not reached."""
        sums = self.state_sums(per_arc, per_move, per_source)
        if self._last_arc is not None:
            sums += per_arc[self._last_arc]
        result = np.full(len(self.costs), math.inf)
        result[self._served[self._winners]] = sums[self._winners]
        for cost, node, number, portion in self._beside:
            if cost == self.costs[node]:
                result[node] = per_source[number] + self._of_portion(portion, per_arc, per_move)
        return result

    @cached_property
    def _winners(self) -> Array:
        states = np.flatnonzero(
            (self._offered == self.costs[self._served]) & (self._offered < math.inf)
        )
        return states[np.unique(self._served[states], return_index=True)[1]]

    def arcs_used(self, nodes: Array) -> Array:
        """The arcs on the paths of the nodes that a mask picks."""
        states = self._winners[nodes[self._served[self._winners]]]
        firsts = (
            self._source_of[state][1] for state in np.unique(self.labels.roots[states]).tolist()
        )
        last: Any = [] if self._last_arc is None else self._last_arc[states]
        beside = [
            portion.arc
            for cost, node, _, portion in self._beside
            if portion and cost == self.costs[node]
        ]
        return np.unique(
            np.r_[
                self.connector.layout.arc[self.labels.arcs_towards(states)],
                last,
                beside,
                [p.arc for p in firsts if p],
            ].astype(int)
        )

    def route(self, place: Any) -> RoadRoute:
        return self.route_and_delay(place)[0]

    def route_and_delay(self, place: Any) -> tuple[RoadRoute, float]:
        """The route between a place and its nearest source, and that source's delay."""
        connector = self.connector
        far = connector.origin(place) if self.inbound else connector.destination(place)
        cost, state, number = min(self._ways_to(far))
        if cost / SCALE > self._limit or cost >= INFINITY:
            raise NoRoute(f"The tree does not reach {place}.")
        path = Path(cost, [], [], self.labels.stats)
        if state >= 0:
            found = self.labels.path(state)
            path = Path(cost, found.nodes, found.arcs, found.stats)
            number = self._source_of[found.nodes[-1 if self.inbound else 0]][0]
        source = self.sources[number]
        route = trace_route(connector, *self._start_and_end(source, far), path, True)
        return route, source.detail.delay / SCALE

    def _ways_to(self, far: Terminal) -> Iterator[tuple[int, int, int]]:
        """(cost, -1, source) for each direct way, and (cost, state, 0) for each through the tree."""
        for number, source in enumerate(self.sources):
            yield self.connector.direct_way(*self._start_and_end(source, far))[0], -1, number
        for state, rest in far.access:
            if self.labels.costs[state] < math.inf:
                cost, portion = round(SCALE * self.labels.costs[state]), far.detail.portions[state]
                if portion and not self.inbound:
                    rest = self.connector.driving(portion, cost)
                yield cost + rest, state, 0

    def _start_and_end(self, source: Terminal, far: Terminal) -> tuple[Anchor, Anchor]:
        return (far.detail, source.detail) if self.inbound else (source.detail, far.detail)
