"""The roads as one query sees them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from waypost.contracts import INFINITY, Graph
from waypost.plugin import Labels, Path, Setup, Terminal, View
from waypost_road._search.anchors import Connector
from waypost_road._search.reach import Reach
from waypost_road._search.routes import RoadRoute
from waypost_road._search.tracing import trace_route
from waypost_road._search.tree import RoadTree, tree_of


class RoadView(View):
    def __init__(self, connector: Connector, graph: Graph, cache: dict[Any, Any]) -> None:
        self._connector = connector
        self.graph, self.cache, self.clock = graph, cache, connector.clock
        # A matrix asks about the same destinations for each row: by node, or by ~arc.
        self._indexed: Sequence[Terminal] | None = None
        self._columns: dict[int, list[int]] = {}

    def origin(self, place: Any) -> Terminal:
        return self._connector.origin(place)

    def destination(self, place: Any) -> Terminal:
        return self._connector.destination(place)

    def direct(self, origin: Terminal, destinations: Sequence[Terminal]) -> list[int]:
        if self._indexed is not destinations:
            self._indexed, self._columns = destinations, _columns_by_key(destinations)
        connector, spot = self._connector, origin.detail.spot
        head, costs = connector.roads.head, [INFINITY] * len(destinations)
        for key in (*spot.nodes, *(key for arc, _ in spot.arcs for key in (~arc, head.item(arc)))):
            for column in self._columns.get(key, ()):
                costs[column] = connector.direct_way(origin.detail, destinations[column].detail)[0]
        return costs

    def route(self, origin: Terminal, destination: Terminal, path: Path, setup: Setup) -> RoadRoute:
        return trace_route(self._connector, origin.detail, destination.detail, path, setup.exact)

    def tree(
        self, sources: Sequence[Terminal], labels: Labels, limit: float, setup: Setup
    ) -> RoadTree:
        return tree_of(Reach(self._connector, sources, labels, limit))


def _columns_by_key(destinations: Sequence[Terminal]) -> dict[int, list[int]]:
    columns = defaultdict(list)
    for column, destination in enumerate(destinations):
        spot = destination.detail.spot
        for key in (*spot.nodes, *(~arc for arc, _ in spot.arcs)):
            columns[key].append(column)
    return columns
