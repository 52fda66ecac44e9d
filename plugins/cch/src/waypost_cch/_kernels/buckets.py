"""Matrices on a hierarchy."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import NONE
from waypost_cch._kernels.metric import FAR
from waypost_cch._kernels.records import HUB_COST, HUB_RANK, HUB_SIZE
from waypost_cch._kernels.search import HierarchySearch

# A hub with at least one column in this many gets a full line of costs, which is quicker to add.
_COLUMNS_PER_ENTRY: Final = 8
_LINES_AT_ONCE: Final = 4
# From this many rows on, it pays to complete the lines.
MANY_ROWS: Final = 128


@final
class HubBuckets:
    """Many-to-many by buckets (Knopp and others 2007): each hub lists the columns behind it.

    A line that is complete also covers all hubs above its own, so a row can stop there.
    """

    def __init__(self, search: HierarchySearch, found: list[vec[i64]]) -> None:
        """`found` has the hubs of each column."""
        self.search = search
        width: i64 = len(found)
        self.width = width
        # Counted two places on, so that filling the buckets leaves each one's start at its rank.
        self.first = first = vec[i32]([0] * (len(search.rank) + 2))
        for hubs in found:
            for hub in range(0, len(hubs), HUB_SIZE):
                first[hubs[hub + HUB_RANK] + 2] += 1
        self.line_of = line_of = vec[i32]([NONE] * len(search.rank))
        lines: i64 = 0
        for rank in range(len(line_of)):
            if i64(first[rank + 2]) * _COLUMNS_PER_ENTRY > width:
                first[rank + 2] = 0
                line_of[rank] = i32(lines)
                lines += 1
            first[rank + 2] += first[rank + 1]
        self.lines = vec[i64]([FAR] * (lines * width))
        self.is_complete = vec[u8]([0] * lines)
        self.column = vec[i32]([0] * i64(first[len(first) - 1]))
        self.cost = vec[i64]([0] * len(self.column))
        for number in range(len(found)):
            self._enter(number, found[number])

    def _enter(self, column: i64, hubs: vec[i64]) -> None:
        for hub in range(0, len(hubs), HUB_SIZE):
            rank = hubs[hub + HUB_RANK]
            if self.line_of[rank] != NONE:
                self.lines[i64(self.line_of[rank]) * self.width + column] = hubs[hub + HUB_COST]
            else:
                at = i64(self.first[rank + 1])
                self.first[rank + 1] += 1
                self.column[at] = i32(column)
                self.cost[at] = hubs[hub + HUB_COST]

    def rows(self, origins: list[list[tuple[int, int]]]) -> vec[i64]:
        result = vec[i64]([FAR] * (len(origins) * self.width))
        start: i64 = 0
        for origin in origins:
            if len(origins) < MANY_ROWS:
                hubs = self.search.hubs(origin, False, False)
            else:
                hubs = self.search.hubs_up_to(origin, self.line_of)
                for hub in range(0, len(hubs), HUB_SIZE):
                    self._complete(hubs[hub + HUB_RANK])
            self.add_hubs(result, start, hubs)
            start += self.width
        return result

    def _complete(self, rank: i64) -> None:
        line = i64(self.line_of[rank])
        if line != NONE and self.is_complete[line] == 0:
            self.is_complete[line] = 1
            self.add_hubs(self.lines, line * self.width, self.search.hubs_above(rank, False))

    def add_hubs(self, result: vec[i64], start: i64, hubs: vec[i64]) -> None:
        starts, costs = vec[i64](capacity=len(hubs)), vec[i64](capacity=len(hubs))
        for hub in range(0, len(hubs), HUB_SIZE):
            rank, cost = hubs[hub + HUB_RANK], hubs[hub + HUB_COST]
            if self.line_of[rank] == NONE:
                self._add_bucket(result, start, rank, cost)
            else:
                starts = append(starts, i64(self.line_of[rank]) * self.width)
                costs = append(costs, cost)
        while len(starts) % _LINES_AT_ONCE != 0:
            starts, costs = append(starts, starts[0]), append(costs, costs[0])
        for at in range(0, len(starts), _LINES_AT_ONCE):
            self._add_lines(result, start, starts, costs, at)

    def _add_bucket(self, result: vec[i64], start: i64, rank: i64, cost: i64) -> None:
        column, costs = self.column, self.cost
        for entry in range(i64(self.first[rank]), i64(self.first[rank + 1])):
            cell = start + i64(column[entry])
            result[cell] = _lower(result[cell], cost + costs[entry])

    def _add_lines(
        self, result: vec[i64], start: i64, starts: vec[i64], costs: vec[i64], at: i64
    ) -> None:
        lines = self.lines
        a, b, c, d = starts[at], starts[at + 1], starts[at + 2], starts[at + 3]
        to_a, to_b, to_c, to_d = costs[at], costs[at + 1], costs[at + 2], costs[at + 3]
        for column in range(self.width):
            one = _lower(to_a + lines[a + column], to_b + lines[b + column])
            other = _lower(to_c + lines[c + column], to_d + lines[d + column])
            result[start + column] = _lower(result[start + column], _lower(one, other))


def buckets_for(search: HierarchySearch, columns: list[list[tuple[int, int]]]) -> HubBuckets:
    return HubBuckets(search, [search.hubs(column, True, False) for column in columns])


def _lower(one: i64, other: i64) -> i64:
    return one if one < other else other
