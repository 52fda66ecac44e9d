"""Tables of costs with other amounts, such as metres, along the same paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost.contracts import INFINITY, Graph
from waypost.plugin import Amount, Query, as_vector, to_numpy
from waypost_cch._kernels.search import HierarchySearch
from waypost_cch._kernels.sums import MOST_COST, Carrier, SummingBuckets

Access = list[tuple[int, int]]
_CELLS_PER_STEP = 1 << 18
_CARRIERS_KEPT = 3


class Summer:
    """It keeps its shortcuts' sums, and its last columns for a matrix that comes in blocks."""

    def __init__(
        self, search: HierarchySearch, thinned: Mapping[str, NDArray[Any]], graph: Graph
    ) -> None:
        self._search, self._parts, self._scale = search, as_vector(thinned["parts"]), graph.scale
        weights = to_numpy(graph.weight)
        self._fits = weights[weights < INFINITY].sum(dtype=float) < MOST_COST
        self._carriers: list[tuple[list[Any], Carrier]] = []
        self._last: tuple[Carrier, list[Access], bytes, SummingBuckets] | None = None

    def table(
        self,
        origins: list[Access],
        destinations: list[Access],
        amounts: Sequence[Amount],
        query: Query,
    ) -> NDArray[np.float64] | None:
        if not self._fits:
            return None
        buckets = self._buckets(destinations, amounts)
        at_origins, entry = _side_by_side([each.at_origins for each in amounts]), 0
        result = np.empty((1 + len(amounts), len(origins), len(destinations)))
        step = min(max(_CELLS_PER_STEP // len(destinations), 1), 256)
        for start in range(0, len(origins), step):
            query.check()
            rows, block = origins[start : start + step], result[:, start : start + step]
            block[:] = to_numpy(buckets.rows(rows, at_origins, entry, self._scale)).reshape(
                block.shape
            )
            entry += sum(map(len, rows))
        return result

    def _buckets(self, destinations: list[Access], amounts: Sequence[Amount]) -> SummingBuckets:
        at_ends = _side_by_side([each.at_destinations for each in amounts])
        key = (
            self._carrier([each.per_arc for each in amounts]),
            destinations,
            to_numpy(at_ends).tobytes(),
        )
        if self._last is None or self._last[:3] != key:
            self._last = (*key, SummingBuckets(key[0], destinations, at_ends))
        return self._last[3]

    def _carrier(self, per_arc: list[Any]) -> Carrier:
        for known, carrier in self._carriers:
            if list(map(id, known)) == list(map(id, per_arc)):
                return carrier
        carrier = Carrier(self._search, self._parts, _side_by_side(per_arc), len(per_arc))
        self._carriers = [(per_arc, carrier), *self._carriers][:_CARRIERS_KEPT]
        return carrier


def _side_by_side(columns: list[Any]) -> Any:
    return as_vector(np.column_stack(columns).astype(float).ravel())
