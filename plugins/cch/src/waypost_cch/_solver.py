"""The `cch` solver."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import Route, Stats
from waypost.contracts import INFINITY, Graph
from waypost.plugin import GraphSolver, Labels, Path, Query, Setup, View, key_of, to_numpy
from waypost_cch._hierarchy import Hierarchy, precompute
from waypost_cch._kernels.buckets import HubBuckets as Table
from waypost_cch._kernels.metric import FAR
from waypost_cch._kernels.search import HierarchySearch as Queries
from waypost_cch._kernels.unpacking import nodes_along

Access = list[tuple[int, int]]
# New weights answer at once. Thinning them out pays for itself after about this many searches.
_SEARCHES_BEFORE_THINNING = 5000
_SEARCHES_PER_SWEEP = 250
_CELLS_PER_STEP = 1 << 18
# Up to this relative error in the integer weights, their sums pass for the true ones.
_NEGLIGIBLE = 1e-10


class HierarchySolver(GraphSolver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._exact = setup.exact
        view = self._view = self.model.view()
        graph, self._scale = view.graph, view.graph.scale
        key = key_of(graph, "cch", {}, (), weights=False)
        self._arrays = setup.prepared(key, partial(precompute, graph), Query(), keep=True)
        fresh = self._arrays.derived is None
        if fresh:
            self._arrays.derived = Hierarchy(self._arrays)
        self._queries = Queries(self._arrays.derived.metric_for(graph))
        self._searches_left: float = _SEARCHES_BEFORE_THINNING
        self._count(_SEARCHES_BEFORE_THINNING if fresh else 0)
        self._last_table: tuple[list[Access], Table] | None = None
        # Routes unpack themselves when first asked, which is outside the router's own lock.
        self._lock = threading.RLock()
        true = view.true_weights
        self._precise = true is None or np.allclose(
            to_numpy(graph.weight) / self._scale, true, _NEGLIGIBLE, 0
        )
        if view.node_of is not None and self._precise:
            self.quick_route = self._deferred_route

    def _count(self, searches: int) -> None:
        self._searches_left -= searches
        if self._searches_left <= 0:
            self._searches_left = math.inf
            self._queries.thin_out()

    def _deferred_route(self, origin: Any, destination: Any) -> Route | None:
        node_of: Any = self._view.node_of
        first, last = node_of(origin), node_of(destination)
        with self._lock:
            if self._searches_left < math.inf:
                self._count(2)
            cost = int(self._queries.cost(first, last))
        if cost >= FAR:
            return None
        return Route.deferred(cost / self._scale, partial(self._details, first, last))

    def _details(self, first: int, last: int) -> dict[str, Any]:
        with self._lock:
            self._queries.cost(first, last, True)
            arcs, stats = self._queries.arcs()[1], Stats(self._queries.settled)
        nodes = self._ids.take(to_numpy(nodes_along(self._view.graph, first, arcs))).tolist()
        rows = partial(_rows_of, self._view.graph, arcs)
        return {"nodes": nodes, "arcs": rows, "stats": stats, "exact": self._exact}

    def pairs(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> NDArray[np.float64]:
        if self.quick_route is None:
            return super().pairs(origins, destinations, query)
        node_of: Any = self._view.node_of
        units = np.empty(len(origins), np.int64)
        with self._lock:
            self._count(2 * len(origins))
            for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
                if index % 256 == 0:
                    query.check()
                units[index] = self._queries.cost(node_of(origin), node_of(destination))
        return self._costs(units, self.limit(self._view, query))

    def find_path(
        self, view: View, sources: Access, exits: Access, limit: int, query: Query
    ) -> Path:
        with self._lock:
            self._count(2)
            cost, start, found = self._queries.path(sources, exits)
            stats = Stats(self._queries.settled)
        if cost > limit:
            return Path(INFINITY, [], [], stats)
        first = next(node for node, _ in sources if self._queries.rank[node] == start)
        return Path(cost, list(nodes_along(view.graph, first, found)), list(found), stats)

    def find_labels(self, view: View, sources: Access, inbound: bool, query: Query) -> Labels:
        with self._lock:
            self._count(_SEARCHES_PER_SWEEP)
            units = to_numpy(self._queries.sweep(sources, inbound)).take(self._ranks)
        return self.labels_from(view, units, sources, inbound, query)

    def find_table(
        self,
        view: View,
        origins: list[Access],
        destinations: list[Access],
        k: int | None,
        inbound: bool,
        query: Query,
    ) -> NDArray[np.float64]:
        costs = np.empty((len(origins), len(destinations)))
        if not self._precise:
            for row, origin in zip(costs, origins, strict=True):
                query.check()
                row[:] = self.find_labels(view, origin, False, query).costs[
                    [exits[0][0] for exits in destinations]
                ]
            return costs
        with self._lock:
            self._count(len(origins) + len(destinations))
            # A large matrix comes in blocks of rows, all with the same columns.
            if self._last_table is None or self._last_table[0] != destinations:
                self._last_table = destinations, Table(self._queries, destinations)
            step = min(max(_CELLS_PER_STEP // len(destinations), 1), 256)
            for start in range(0, len(origins), step):
                query.check()
                units = to_numpy(self._last_table[1].rows(origins[start : start + step]))
                costs[start : start + step] = self._costs(units, view.limit).reshape(
                    -1, len(destinations)
                )
        return costs

    def _costs(self, units: NDArray[np.int64], limit: int) -> NDArray[np.float64]:
        costs = units / self._scale
        costs[units > limit] = math.inf
        return costs

    @cached_property
    def _ids(self) -> NDArray[Any]:
        return np.asarray(self._view.graph.column("ids"))

    @cached_property
    def _ranks(self) -> NDArray[Any]:
        return np.asarray(self._arrays["rank"], np.intp)


def _rows_of(graph: Graph, arcs: Any) -> Any:
    return graph.column("arc_row").take(to_numpy(arcs)).tolist()
