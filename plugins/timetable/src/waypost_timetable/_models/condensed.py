"""The condensed model (Pajor 2008, section 3.1): a lower bound on every journey."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from waypost import NoRoute, Route, Tree
from waypost.plugin import (
    Labels,
    Model,
    Option,
    Path,
    Setup,
    Terminal,
    View,
    forward_star,
    position_columns,
)
from waypost_timetable._data.options import QUERY
from waypost_timetable._query.walking import locate
from waypost_timetable._timetable import Timetable, data_of


class CondensedModel(Model, View):
    """An arc costs the quickest ride or walk between its stops on any day, so time is ignored."""

    query_options: ClassVar[Mapping[str, Option]] = {"depart": QUERY["depart"]}
    network: Timetable

    def __init__(self, network: Timetable) -> None:
        super().__init__(network)
        data = data_of(network)
        calls, stops, changes = data.feed.calls, data.feed.stops, network.changes
        hops, steps, walks = (
            np.flatnonzero(np.diff(calls.trip) == 0),
            changes.between_ports,
            changes.walks,
        )
        links, first = data.feed.links, data.first_call
        links = links.take(
            (np.diff(first)[links.from_trip] > 0) & (np.diff(first)[links.to_trip] > 0)
        )
        seated = (
            calls.stop[first[links.from_trip + 1] - 1],
            calls.stop[first[links.to_trip]],
            0 * links.to_trip,
        )
        arcs = np.c_[
            [
                calls.stop[hops],
                calls.stop[hops + 1],
                calls.arrival[hops + 1] - calls.departure[hops],
            ],
            [
                changes.stop_of_alight_port[steps.starts()],
                changes.stop_of_board_port[steps.to],
                steps.seconds,
            ],
            [walks.starts(), walks.to, walks.seconds],
            list(seated),
        ]
        arcs = arcs[:, arcs[0] != arcs[1]]
        arcs = arcs[:, np.argsort(arcs[2], kind="stable")]
        tail, head, seconds = arcs[
            :, np.unique(arcs[0].astype(np.int64) << 32 | arcs[1], return_index=True)[1]
        ]
        columns = position_columns(np.column_stack([stops.lat, stops.lon]))
        self.graph, _ = forward_star(len(stops), tail, head, seconds, columns=columns)
        self.cache = {}

    def view(self, **options: Any) -> View:
        return self

    def origin(self, place: Any) -> Terminal:
        located = locate(self.network, place, self.network.changes.walks)
        return Terminal(place, [(stop, 0) for stop in located.own] or list(located.reach.items()))

    destination = origin

    def route(self, origin: Terminal, destination: Terminal, path: Path, setup: Setup) -> Route:
        nodes = self.network.ids[path.nodes].tolist()
        return Route(
            cost=float(path.cost), nodes=nodes, arcs=path.arcs, stats=path.stats, exact=False
        )

    def tree(self, sources: Sequence[Terminal], labels: Labels, limit: float, setup: Setup) -> Tree:
        def route(place: Any) -> Route:
            end = self.destination(place)
            cost, stop = min(
                ((labels.costs[s] + extra, s) for s, extra in end.access), default=(math.inf, 0)
            )
            if cost > limit:
                raise NoRoute(f"The tree does not reach {place}.")
            path = labels.path(stop)
            return self.route(end, end, Path(int(cost), path.nodes, path.arcs, path.stats), setup)

        platforms = data_of(self.network).platforms
        costs = np.full(len(labels.costs), math.inf)
        np.minimum.at(costs, platforms.starts(), labels.costs[platforms.to])
        return Tree(ids=self.network.ids, costs=costs, stats=labels.stats, route=route)
