"""The `road` and `road-turns` models, which differ only in their layout."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from waypost import Network
from waypost.plugin import Model, Option
from waypost_road._data.roads import SCALE
from waypost_road._data.speeds import seconds_of_day
from waypost_road._rules.options import QUERY
from waypost_road._search.anchors import Connector
from waypost_road._search.view import RoadView
from waypost_road._search.weighted import WeightedRoads


class RoadModel(Model):
    query_options: ClassVar[Mapping[str, Option]] = QUERY

    def __init__(self, network: Network, weighted: WeightedRoads) -> None:
        super().__init__(network)
        self.weighted, self.graph = weighted, weighted.graph()
        self.cache: dict[Any, Any] = {}

    def view(self, **options: Any) -> RoadView:
        depart = options.get("depart")
        clock = None if depart is None else round(SCALE * seconds_of_day(depart, "depart"))
        return RoadView(Connector(self.weighted, clock), self.graph, self.cache)
