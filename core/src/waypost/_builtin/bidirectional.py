"""The `bidirectional` solver."""

from __future__ import annotations

from typing import ClassVar

from attrs import astuple

from waypost._base.errors import StrategyError
from waypost._base.stats import Stats
from waypost._builtin.labeling import LabelingSolver
from waypost._graph.path import Path
from waypost._kernels.meeting import Meeting
from waypost._kernels.paths import trace
from waypost._solving.graph_solver import Access, no_path
from waypost._solving.model import View
from waypost._solving.query import Query
from waypost._solving.setup import Setup
from waypost.contracts import NONE


class BidirectionalSolver(LabelingSolver):
    """Searches from both ends of a route. Other queries have no single far end, and are plain."""

    uses: ClassVar[tuple[str, ...]] = ("model", "queue")
    route_directions: ClassVar[tuple[bool, ...]] = (False, True)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        if any(pick.given is not None for pick in setup._choice.all("queue")):
            raise StrategyError(
                "The solver 'bidirectional' needs two queues. Pass the queue's class, not an object."
            )

    def find_path(
        self, view: View, sources: Access, exits: Access, limit: int, query: Query
    ) -> Path:
        ahead, behind = self.searcher(view, inbound=False), self.searcher(view, inbound=True)
        with ahead.running():
            ahead.search.begin(sources, [], 0, limit, 0)
            behind.search.begin(exits, [], 0, limit, 0)
            meeting = Meeting(ahead.search, behind.search, limit)
            ahead.finish(meeting.advance, query)
        stats = Stats(*map(sum, zip(astuple(ahead.stats()), astuple(behind.stats()), strict=True)))
        if meeting.node == NONE:
            return no_path(stats)
        nodes, arcs = trace(view.graph, ahead.search.parents, meeting.node)
        rest, turned = trace(behind.search.graph, behind.search.parents, meeting.node)
        arcs += self._reversed(view)[1][turned[::-1]].tolist()
        return Path(meeting.cost, nodes + rest[-2::-1], arcs, stats)
