"""The `road` and `road-turns` models."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, ClassVar

import numpy as np
from attrs import frozen
from librt.vecs import vec

from waypost import InputError, Network, Tree, WaypostWarning
from waypost.contracts import INFINITY, Graph
from waypost.plugin import (
    Labels,
    Model,
    Option,
    Path,
    Setup,
    Terminal,
    View,
    in_space,
    int32s,
    int64s,
)
from waypost_road._data.derived import Derived
from waypost_road._data.layouts import Layout
from waypost_road._data.roads import SCALE, Array, Roads
from waypost_road._data.scenario import Scenario
from waypost_road._data.snapping import Spot
from waypost_road._data.speeds import seconds_of_day
from waypost_road._kernels.traffic import Traffic
from waypost_road._rules.options import QUERY
from waypost_road._search.routes import RoadRoute

_RANKS = {
    "unclassified": 1,
    "tertiary": 1,
    "secondary": 2,
    "primary": 3,
    "trunk": 3,
    "motorway": 3,
    "ferry": 3,
}


@frozen
class Portion:
    """A share of an arc that a route drives, and the move that finishes it, if one does."""

    arc: int
    share: float
    move: int | None = None


@frozen
class Anchor:
    """An origin or a destination: the part of an arc that joins the spot to each state, if any."""

    spot: Spot
    delay: int
    portions: dict[int, Portion | None]


@frozen
class Delayed:
    place: Any
    delay: float


class RoadModel(Model):
    query_options: ClassVar[Mapping[str, Option]] = QUERY

    def __init__(
        self, network: Network, roads: Roads, derived: Derived, scenario: Scenario, layout: Layout
    ) -> None:
        super().__init__(network)
        self.roads = roads
        self.layout, self.delay, self.derived = layout, scenario.slowdown, derived
        self.by_time = roads.weight == "time"
        closed = self.delay == math.inf
        delay = np.where(closed, 1, self.delay)
        self.seconds = roads.seconds * delay
        if scenario.curve_of_arc is not None:
            fastest = np.array([curve[:, 1].max() for curve in scenario.curves])[
                scenario.curve_of_arc
            ]
            self.seconds = np.where(
                scenario.curve_of_arc < 0, self.seconds, roads.metres * delay / fastest
            )
        self.weights = np.rint(SCALE * (self.seconds if self.by_time else roads.metres)).astype(
            np.int64
        )
        self.weights[closed] = INFINITY
        self.extras = np.rint(
            SCALE * (layout.turn_seconds * self.by_time + layout.penalised * roads.penalty)
        ).astype(np.int64)
        self.traffic: Traffic | None = None
        if scenario.curve_of_arc is not None:
            first, points = (
                np.cumsum([0, *map(len, scenario.curves)]),
                np.vstack(scenario.curves).T.copy(),
            )
            self.traffic = Traffic(
                int32s(scenario.curve_of_arc),
                vec[float](roads.metres * delay),
                int64s(self.weights),
                int32s(first),
                vec[float](points[0]),
                vec[float](points[1]),
            )
            self.traffic.lay_over(int32s(layout.state_arc), int32s(layout.arc), int64s(self.extras))  # type: ignore[arg-type]

        def coordinates() -> Array:
            return np.column_stack([roads.lat, roads.lon])[layout.state_node]

        def ranks() -> Array:
            of_way = np.array(
                [_RANKS.get(kind.removesuffix("_link"), 0) for kind in roads.way_class], np.uint8
            )
            return of_way[roads.way[layout.arc]]

        self.graph = Graph(
            *layout.vectors,
            int64s(np.minimum(self.weights[layout.arc] + self.extras, INFINITY)),
            scale=float(SCALE),
            arc_costs=self.traffic,
            columns={
                "coordinates": coordinates,
                "space": lambda: in_space(coordinates()),
                "arc_rank": ranks,
            },
        )
        self.cache: dict[Any, Any] = {}

    def view(self, **options: Any) -> View:
        depart = options.get("depart")
        return RoadView(
            self, None if depart is None else round(SCALE * seconds_of_day(depart, "depart"))
        )


class RoadView(View):
    def __init__(self, model: RoadModel, clock: int | None) -> None:
        self.model, self.roads, self.layout = model, model.roads, model.layout
        self.graph, self.cache, self.clock = model.graph, model.cache, clock or 0
        # A matrix asks about the same destinations for each row: by node, or by ~arc.
        self._indexed: Sequence[Terminal] | None = None
        self._columns: dict[int, list[int]] = {}
        self._lacks_time = clock is None and model.traffic is not None

    def driving(self, portion: Portion, cost: int | None) -> int:
        """What a portion costs when entered at `cost`, or at the least."""
        traffic = self.model.traffic
        whole = int(
            self.model.weights[portion.arc]
            if traffic is None or cost is None
            else traffic.driving(portion.arc, self.clock + cost)
        )
        if whole == INFINITY:
            return INFINITY
        if traffic is not None and cost is not None and portion.move is None:
            whole_at_least = int(self.model.weights[portion.arc])
            return int(round(portion.share * whole_at_least) / max(whole_at_least, 1) * whole + 0.5)
        return round(portion.share * whole) + (
            0 if portion.move is None else int(self.model.extras[portion.move])
        )

    def origin(self, place: Any) -> Terminal:
        if self._lacks_time:
            raise InputError(
                "Speeds on this network depend on the time of day. Give depart, such as 08:00."
            )
        place, spot, delay = self._locate(place)
        layout, first_out = self.layout, self.model.derived.node_layout.first_move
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
            order, first = self.model.derived.arcs_by_head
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
        spot = self.model.derived.snapper.spot(place)
        if spot.arcs and all(self.model.delay[arc] == math.inf for arc, _ in spot.arcs):
            warnings.warn(
                f"{place} lies on a road that this scenario closes, so it is cut off. "
                "To use another road, move the point there.",
                WaypostWarning,
                stacklevel=1,
            )
        return place, spot, delay

    def _terminal(self, place: Any, end: Anchor, entered: int | None) -> Terminal:
        costs = (
            (state, self.driving(portion, entered) if portion else 0)
            for state, portion in end.portions.items()
        )
        return Terminal(
            place, [(state, end.delay + cost) for state, cost in costs if cost < INFINITY], end
        )

    def direct(self, origin: Terminal, destinations: Sequence[Terminal]) -> list[int]:
        if self._indexed is not destinations:
            self._indexed, self._columns = destinations, defaultdict(list)
            for column, end in enumerate(destinations):
                for key in (*end.detail.spot.nodes, *(~arc for arc, _ in end.detail.spot.arcs)):
                    self._columns[key].append(column)
        spot, costs = origin.detail.spot, [INFINITY] * len(destinations)
        for key in (
            *spot.nodes,
            *(key for arc, _ in spot.arcs for key in (~arc, self.roads.head.item(arc))),
        ):
            for column in self._columns.get(key, ()):
                costs[column] = self.direct_way(origin.detail, destinations[column].detail)[0]
        return costs

    def direct_way(self, start: Anchor, end: Anchor) -> tuple[int, list[Portion]]:
        """The way between two ends that passes no junction: from a node to itself, or along one arc."""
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

    def route(self, origin: Terminal, destination: Terminal, path: Path, setup: Setup) -> RoadRoute:
        return self.describe(origin.detail, destination.detail, path, setup.exact)

    def describe(self, start: Anchor, end: Anchor, path: Path, exact: bool) -> RoadRoute:
        roads, layout, model = self.roads, self.layout, self.model
        if path.nodes:
            first, last = (
                [portion] if portion else []
                for portion in (start.portions[path.nodes[0]], end.portions[path.nodes[-1]])
            )
            moves = [p.move for p in first if p.move is not None] + path.arcs
        else:
            first, last, moves = self.direct_way(start, end)[1], [], []
        arcs = np.r_[[p.arc for p in first], layout.arc[path.arcs], [p.arc for p in last]].astype(
            int
        )
        shares = np.r_[[p.share for p in first], np.ones(len(path.arcs)), [p.share for p in last]]
        metres, ways = shares * roads.metres[arcs], roads.way[arcs]
        if model.by_time:
            duration = (path.cost - start.delay - end.delay) / SCALE - layout.penalised[
                moves
            ].sum() * roads.penalty
        else:
            duration = shares @ model.seconds[arcs] + layout.turn_seconds[moves].sum()
        inner = roads.head[arcs[:-1]]
        at_start = roads.tail[arcs[:1]].tolist() or start.spot.nodes[:1]
        nodes = [
            *(at_start if start.spot.nodes else ()),
            *inner,
            *(roads.head[arcs[-1:]] if end.spot.nodes else ()),
        ]
        stretches = groupby(
            zip(roads.way_name[ways], metres.tolist(), strict=True), lambda pair: pair[0]
        )
        return RoadRoute(
            cost=path.cost / SCALE,
            nodes=roads.ids[nodes].tolist(),
            arcs=arcs.tolist(),
            stats=path.stats,
            exact=exact
            and not (layout.state_arc is None and (roads.banned or roads.turn_seconds.any())),
            distance=float(metres.sum()),
            duration=max(round(float(duration), 3), 0.0),
            geometry=[
                (start.spot.lon, start.spot.lat),
                *zip(roads.lon[inner].tolist(), roads.lat[inner].tolist(), strict=True),
                (end.spot.lon, end.spot.lat),
            ],
            streets=[(name, sum(length for _, length in parts)) for name, parts in stretches],
            ways=[way for way, _ in groupby(roads.way_id[ways].tolist())],
            snap_distances=(start.spot.snap_distance, end.spot.snap_distance),
        )

    def tree(self, sources: Sequence[Terminal], labels: Labels, limit: float, setup: Setup) -> Tree:
        from waypost_road._search.reach import Reach, RoadTree

        reach = Reach(self, sources, labels, limit)
        return RoadTree(
            ids=self.model.derived.ids,
            costs=reach.costs[reach.shown],
            stats=labels.stats,
            route=reach.route,
            reach=reach,
        )
