"""Matrices on a hierarchy."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost_cch._kernels.metric import FAR
from waypost_cch._kernels.records import HUB_COST, HUB_RANK, HUB_SIZE, mask_if_negative
from waypost_cch._kernels.search import HierarchySearch


@final
class HubBuckets:
    """Many-to-many by buckets (Knopp and others 2007): each hub lists the columns behind it."""

    def __init__(self, search: HierarchySearch, columns: list[list[tuple[int, int]]]) -> None:
        self.search = search
        self.width = len(columns)
        found: list[vec[i64]] = [search.hubs(column, True) for column in columns]
        # Counted two places on, so that filling the buckets leaves each one's start at its rank.
        self.first = first = vec[i32]([0] * (len(search.rank) + 2))
        for hubs in found:
            for hub in range(0, len(hubs), HUB_SIZE):
                first[hubs[hub + HUB_RANK] + 2] += 1
        for node in range(2, len(first)):
            first[node] += first[node - 1]
        self.column = vec[i32]([0] * i64(first[len(first) - 1]))
        self.cost = vec[i64]([0] * len(self.column))
        for number in range(len(found)):
            hubs = found[number]
            for hub in range(0, len(hubs), HUB_SIZE):
                rank = hubs[hub + HUB_RANK]
                at = i64(first[rank + 1])
                first[rank + 1] += 1
                self.column[at] = i32(number)
                self.cost[at] = hubs[hub + HUB_COST]

    def rows(self, origins: list[list[tuple[int, int]]]) -> vec[i64]:
        first = self.first
        column = self.column
        costs = self.cost
        result = vec[i64]([FAR] * (len(origins) * self.width))
        start: i64 = 0
        for origin in origins:
            hubs = self.search.hubs(origin, False)
            for hub in range(0, len(hubs), HUB_SIZE):
                cost = hubs[hub + HUB_COST]
                rank = hubs[hub + HUB_RANK]
                for entry in range(i64(first[rank]), i64(first[rank + 1])):
                    cell = start + i64(column[entry])
                    gain = cost + costs[entry] - result[cell]
                    result[cell] += gain & mask_if_negative(gain)
            start += self.width
        return result
