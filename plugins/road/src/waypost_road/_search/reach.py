"""Reads a search over states back as costs, times and sources for the road's own nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen

from waypost import NoRoute, Tree
from waypost.contracts import INFINITY
from waypost.plugin import Labels, Path, Terminal, int32s, int64s, to_numpy
from waypost_road._data.roads import SCALE, Array
from waypost_road._search.model import Piece, RoadView
from waypost_road._search.routes import RoadRoute


class Reach:
    """Each state offers a cost to one node, as does each source to the nodes right beside it."""

    def __init__(
        self, view: RoadView, roots: Sequence[Terminal], labels: Labels, limit: float
    ) -> None:
        self.view, self.roots, self.labels, self._limit = view, roots, labels, limit
        self.inbound = labels.forward_arcs is not None
        roads, layout = view.roads, view.layout
        # Outbound, a state with turns stands before its arc and so serves the node at its end.
        self._last_arc = None if self.inbound else layout.state_arc
        self._served = layout.state_node if self._last_arc is None else roads.head[self._last_arc]
        self._offers = (
            labels.costs
            if self._last_arc is None
            else np.round(labels.costs + self.arc_costs(self._last_arc, labels.costs), 3)
        )
        self.costs = np.full(len(roads.ids), math.inf)
        np.minimum.at(self.costs, self._served, self._offers)
        self._beside = sorted(self._beside_roots(), key=lambda entry: -entry[0])
        for cost, node, _, _ in self._beside:
            self.costs[node] = min(self.costs[node], cost)
        self.costs[self.costs > limit] = math.inf
        # The node that stands for each id.
        self.shown = view.model.derived.cheapest(self.costs)

    def arc_costs(self, arcs: Array, entered: Array) -> Array:
        """What each arc costs when entered at a cost, in the user's unit."""
        model = self.view.model
        units = model.weights[arcs]
        if model.traffic is not None:
            times = self.view.clock + np.rint(SCALE * np.nan_to_num(entered, posinf=0))
            units = to_numpy(model.traffic.driving_each(int32s(arcs), int64s(times)))
        return np.where(units < INFINITY, units / SCALE, math.inf)

    def _beside_roots(self) -> Iterator[tuple[float, int, int, Piece | None]]:
        """(cost, node, source, the piece of road between the two)."""
        roads = self.view.roads
        for number, root in enumerate(self.roots):
            end = root.detail
            yield from ((end.delay / SCALE, node, number, None) for node in end.spot.nodes)
            for arc, share in end.spot.arcs:
                piece, node = (
                    (Piece(arc, share), roads.tail[arc])
                    if self.inbound
                    else (Piece(arc, 1 - share), roads.head[arc])
                )
                if (cost := self.view.driving(piece, end.delay)) < INFINITY:
                    yield (end.delay + cost) / SCALE, node, number, piece

    @cached_property
    def _root_of(self) -> dict[int, tuple[int, Piece | None]]:
        """The source and the piece of road that each first state of the search stands for."""
        entries = [
            (cost, number, state)
            for number, root in enumerate(self.roots)
            for state, cost in root.access
        ]
        return {
            state: (number, self.roots[number].detail.pieces[state])
            for _, number, state in sorted(entries, reverse=True)
        }

    def _of_piece(self, piece: Piece | None, per_arc: Array, per_move: Array) -> float:
        if piece is None:
            return 0.0
        return float(
            piece.share * per_arc[piece.arc] + (0 if piece.move is None else per_move[piece.move])
        )

    def state_sums(self, per_arc: Array, per_move: Array, per_root: Sequence[float]) -> Array:
        """For each state, the sum of a value for its source and for each arc and move on its path."""
        at_start = np.zeros(len(self.labels.costs))
        for state, (number, piece) in self._root_of.items():
            at_start[state] = per_root[number] + self._of_piece(piece, per_arc, per_move)
        return np.asarray(
            self.labels.sums(per_arc[self.view.layout.arc] + per_move) + at_start[self.labels.roots]
        )

    def node_sums(self, per_arc: Array, per_move: Array, per_root: Sequence[float]) -> Array:
        """The same for each node; inf where it is not reached."""
        sums = self.state_sums(per_arc, per_move, per_root)
        if self._last_arc is not None:
            sums += per_arc[self._last_arc]
        result = np.full(len(self.costs), math.inf)
        result[self._served[self._winners]] = sums[self._winners]
        for cost, node, number, piece in self._beside:
            if cost == self.costs[node]:
                result[node] = per_root[number] + self._of_piece(piece, per_arc, per_move)
        return result

    @cached_property
    def _winners(self) -> Array:
        states = np.flatnonzero(
            (self._offers == self.costs[self._served]) & (self._offers < math.inf)
        )
        return states[np.unique(self._served[states], return_index=True)[1]]

    def arcs_used(self, nodes: Array) -> Array:
        """The arcs on the paths of the nodes that a mask picks."""
        states = self._winners[nodes[self._served[self._winners]]]
        firsts = (
            self._root_of[state][1] for state in np.unique(self.labels.roots[states]).tolist()
        )
        last: Any = [] if self._last_arc is None else self._last_arc[states]
        beside = [
            piece.arc for cost, node, _, piece in self._beside if piece and cost == self.costs[node]
        ]
        return np.unique(
            np.r_[
                self.view.layout.arc[self.labels.arcs_towards(states)],
                last,
                beside,
                [p.arc for p in firsts if p],
            ].astype(int)
        )

    def route(self, place: Any) -> RoadRoute:
        return self.route_and_delay(place)[0]

    def route_and_delay(self, place: Any) -> tuple[RoadRoute, float]:
        """The route between a place and its nearest source, and that source's delay."""
        view = self.view
        far = view.origin(place) if self.inbound else view.destination(place)

        def ends(root: Terminal) -> tuple[Any, Any]:
            return (far.detail, root.detail) if self.inbound else (root.detail, far.detail)

        options = [
            (view.shortcut(*ends(root))[0], -1, number) for number, root in enumerate(self.roots)
        ]
        for state, least in far.access:
            if self.labels.costs[state] < math.inf:
                cost, piece = round(SCALE * self.labels.costs[state]), far.detail.pieces[state]
                options.append(
                    (
                        cost + (view.driving(piece, cost) if piece and not self.inbound else least),
                        state,
                        0,
                    )
                )
        cost, state, number = min(options)
        if cost / SCALE > self._limit or cost >= INFINITY:
            raise NoRoute(f"The tree does not reach {place}.")
        path = Path(cost, [], [], self.labels.stats)
        if state >= 0:
            found = self.labels.path(state)
            path = Path(cost, found.nodes, found.arcs, found.stats)
            number = self._root_of[found.nodes[-1 if self.inbound else 0]][0]
        root = self.roots[number]
        return view.describe(*ends(root), path, True), root.detail.delay / SCALE


@frozen(kw_only=True, eq=False, slots=False)
class RoadTree(Tree):
    _reach: Reach = field(repr=False)
