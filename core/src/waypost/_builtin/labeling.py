"""The `labeling` solver: the compiled search, on whatever graph the model gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from librt.vecs import vec
from numpy.typing import NDArray

from waypost._base.results import SearchSpace
from waypost._builtin.runner import Searcher
from waypost._graph.forward_star import int32s, tails, to_numpy
from waypost._graph.labels import Labels
from waypost._graph.path import MAX_COST, Path
from waypost._kernels.paths import PathSums, trace
from waypost._solving.graph_solver import Access, GraphSolver, no_path
from waypost._solving.model import View
from waypost._solving.query import Query
from waypost.contracts import INFINITY, NONE

_ROUTE_ROLES = ("tie-breaker", "heuristic", "pruner")


class LabelingSolver(GraphSolver):
    """Heuristics and pruners aim at one destination, so only `route` uses them."""

    uses: ClassVar[tuple[str, ...]] = ("model", "queue", "tie-breaker", "heuristic", "pruner")
    route_directions: ClassVar[tuple[bool, ...]] = (False,)

    def prepare(self, query: Query) -> None:
        searcher = self.searcher(self.model.view(**query.options), inbound=False)
        for role in _ROUTE_ROLES:
            searcher.strategies(role, query)

    def find_path(
        self, view: View, sources: Access, exits: Access, limit: int, query: Query
    ) -> Path:
        searcher = self.searcher(view, inbound=False)
        search = searcher.run(_ROUTE_ROLES, sources, [exits], 1, limit, view.clock, query)
        if search.goals.best_node[0] == NONE and not all(
            p.strategy.exact for p in self.setup._choice.all("pruner")
        ):
            # An inexact pruner may give a dearer route, but must not deny that there is one.
            search = searcher.run(_ROUTE_ROLES[:2], sources, [exits], 1, limit, view.clock, query)
        node = search.goals.best_node[0]
        if node == NONE:
            return no_path(searcher.stats())
        nodes, arcs = trace(view.graph, search.parents, int(node))
        return Path(search.goals.best_cost[0], nodes, arcs, searcher.stats())

    def find_costs(
        self, view: View, sources: Access, goals: list[Access], k: int, inbound: bool, query: Query
    ) -> NDArray[np.float64]:
        searcher = self.searcher(view, inbound)
        search = searcher.run((), sources, goals, k, self.limit(view, query), view.clock, query)
        units = to_numpy(search.goals.best_cost)
        reached = units < INFINITY
        costs = np.where(reached, units / view.graph.scale, math.inf)
        if view.true_weights is not None:
            nodes = to_numpy(search.goals.best_node)[reached]
            costs[reached] = self._true_costs(view, inbound, nodes)
        return costs

    def find_labels(self, view: View, sources: Access, inbound: bool, query: Query) -> Labels:
        searcher = self.searcher(view, inbound)
        limit = self.limit(view, query)
        search = searcher.run(("tie-breaker",), sources, [], 0, limit, view.clock, query)
        units = to_numpy(search.labels) - search.stamp
        unreached = units.view(np.uint64) > MAX_COST
        costs = units / view.graph.scale
        if view.true_weights is not None:
            costs[~unreached] = self._true_costs(view, inbound, np.flatnonzero(~unreached))
            unreached |= costs > query.limit
        costs[unreached] = math.inf
        parents: Any = partial(np.where, unreached, np.int32(NONE), to_numpy(search.parents).copy())
        forward = self._reversed(view)[1] if inbound else None
        return Labels(search.graph, costs, parents, searcher.stats(), forward)

    def explore(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> SearchSpace:
        route, view = self.route(origins, destinations, query), self.model.view(**query.options)
        graph = view.graph
        reached = np.zeros(graph.node_count, bool)
        for inbound in self.route_directions:
            search = self.searcher(view, inbound).search
            reached |= (to_numpy(search.labels) - search.stamp) & (2**63 - 1) < INFINITY
        if "coordinates" not in self.setup.features:
            return SearchSpace(route, np.empty((0, 2)))
        places = (
            np.unique(graph.column("location")[reached]) if "location" in graph.columns else reached
        )
        return SearchSpace(route, graph.column("coordinates")[places])

    def searcher(self, view: View, inbound: bool) -> Searcher:
        key = "searcher", inbound
        if key not in view.cache:
            graph = self.graph_to_search(view, inbound)
            view.cache[key] = Searcher(graph, self.setup, view.pruner)
        searcher: Searcher = view.cache[key]
        return searcher

    def _true_costs(
        self, view: View, inbound: bool, nodes: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        """Add up the user's own weights along the paths that the last search found."""
        assert view.true_weights is not None
        search = self.searcher(view, inbound).search
        key = "sums", inbound
        if key not in view.cache:
            weights = view.true_weights[self._reversed(view)[1]] if inbound else view.true_weights
            graph = search.graph
            view.cache[key] = PathSums(int32s(tails(graph)), vec[float](weights), graph.node_count)
        return to_numpy(view.cache[key].at(search.parents, int32s(nodes)))
