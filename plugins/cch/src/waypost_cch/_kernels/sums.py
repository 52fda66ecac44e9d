"""Matrices that carry other amounts along with the cost.

The buckets still compare only costs, whose low bits say through which of a row's hubs each came.
A second pass over the row then looks the amounts up. A vector of amounts has `count` to an item.
"""

from __future__ import annotations

import math
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE
from waypost_cch._kernels.buckets import MANY_ROWS, HubBuckets
from waypost_cch._kernels.metric import FAR
from waypost_cch._kernels.records import (
    HUB_COST,
    HUB_RANK,
    HUB_SIZE,
    arc_in,
    slot_after,
    slot_before,
)
from waypost_cch._kernels.search import HierarchySearch
from waypost_cch._kernels.side import Side

_HUB_BITS: Final = 16
_HUB_MASK: Final = (1 << _HUB_BITS) - 1
MOST_COST: Final = 1 << (59 - _HUB_BITS)


@final
class Carrier:
    """Adds up the amounts between the start of a search on a thinned hierarchy and its hubs."""

    def __init__(
        self, search: HierarchySearch, parts: vec[i64], per_arc: vec[float], count: i64
    ) -> None:
        self.search = search
        self.count = count
        self.at_node = vec[float]([0.0] * (count * len(search.rank)))
        self.stamps = vec[i64]([0] * len(search.rank))
        self.stamp: i64 = 0
        self.per_entry = vec[float]([0.0] * (count * len(parts)))
        # A shortcut's parts lie at a lower node.
        for node in range(len(search.rank)):
            self._add_up(search.forward, node, parts, per_arc)
            self._add_up(search.backward, node, parts, per_arc)

    def _add_up(self, side: Side, node: i64, parts: vec[i64], per_arc: vec[float]) -> None:
        count, per_entry = self.count, self.per_entry
        for entry in range(i64(side.first[node]), i64(side.first[node + 1])):
            both = parts[entry]
            for amount in range(count):
                if both < 0:
                    total = per_arc[count * arc_in(both) + amount]
                else:
                    total = per_entry[count * slot_before(both) + amount]
                    total += per_entry[count * slot_after(both) + amount]
                per_entry[count * entry + amount] = total

    def begin(self, starts: list[tuple[int, int]], amounts: vec[float], first: i64) -> None:
        """The starts have the `amounts` from item `first` on."""
        count = self.count
        for index in range(len(starts)):
            node = i64(self.search.rank[starts[index][0]])
            for amount in range(count):
                self.at_node[count * node + amount] = amounts[count * (first + index) + amount]

    def begin_at(self, rank: i64) -> None:
        for amount in range(self.count):
            self.at_node[self.count * rank + amount] = 0.0

    def at_hubs(self, side: Side, hubs: vec[i64]) -> vec[float]:
        """Straight after the search that found them."""
        count = self.count
        self.stamp += 1
        found = vec[float]([0.0] * (count * (len(hubs) // HUB_SIZE)))
        for hub in range(len(hubs) // HUB_SIZE):
            node = hubs[HUB_SIZE * hub + HUB_RANK]
            self._carry_to(side, node)
            for amount in range(count):
                found[count * hub + amount] = self.at_node[count * node + amount]
        return found

    def _carry_to(self, side: Side, node: i64) -> None:
        below = i64(side.came_from[node])
        if below != NONE and self.stamps[node] != self.stamp:
            self.stamps[node] = self.stamp
            self._carry_to(side, below)
            count, at_node, entry = self.count, self.at_node, side.slot_between(below, node)
            for amount in range(count):
                before = at_node[count * below + amount]
                at_node[count * node + amount] = before + self.per_entry[count * entry + amount]


@final
class SummingBuckets:
    """`in_lines` and `in_buckets` have the amounts beside the costs of the `HubBuckets`."""

    def __init__(
        self, carrier: Carrier, columns: list[list[tuple[int, int]]], amounts: vec[float]
    ) -> None:
        self.carrier = carrier
        search, count = carrier.search, carrier.count
        found: list[vec[i64]] = []
        carried: list[vec[float]] = []
        first: i64 = 0
        for column in columns:
            carrier.begin(column, amounts, first)
            first += len(column)
            hubs = search.hubs(column, True, True)
            carried.append(carrier.at_hubs(search.backward, hubs))
            for hub in range(0, len(hubs), HUB_SIZE):
                hubs[hub + HUB_COST] <<= _HUB_BITS
            found.append(hubs)
        self.buckets = buckets = HubBuckets(search, found)
        self.in_lines = vec[float]([0.0] * (count * len(buckets.lines)))
        self.in_buckets = vec[float]([0.0] * (count * len(buckets.cost)))
        free = buckets.first[:]
        for number in range(len(found)):
            self._enter(number, found[number], carried[number], free)
        # One row's costs, and its amounts one whole layer after another.
        self.costs = vec[i64]([FAR] * buckets.width)
        self.sums = vec[float]([0.0] * (count * buckets.width))

    def _enter(self, column: i64, hubs: vec[i64], amounts: vec[float], free: vec[i32]) -> None:
        buckets, count = self.buckets, self.carrier.count
        for hub in range(len(hubs) // HUB_SIZE):
            rank = hubs[HUB_SIZE * hub + HUB_RANK]
            target, item = self.in_lines, i64(buckets.line_of[rank]) * buckets.width + column
            if buckets.line_of[rank] == NONE:
                target, item = self.in_buckets, i64(free[rank])
                free[rank] += 1
            for amount in range(count):
                target[count * item + amount] = amounts[count * hub + amount]

    def rows(
        self, origins: list[list[tuple[int, int]]], amounts: vec[float], first: i64, scale: float
    ) -> vec[float]:
        """A layer of costs in the user's unit, and one for each amount. inf is for no path."""
        carrier, buckets = self.carrier, self.buckets
        search, width, cells = carrier.search, buckets.width, buckets.width * len(origins)
        result = vec[float]([0.0] * ((1 + carrier.count) * cells))
        for row in range(len(origins)):
            origin, many = origins[row], len(origins) >= MANY_ROWS
            carrier.begin(origin, amounts, first)
            first += len(origin)
            hubs = (
                search.hubs_up_to(origin, buckets.line_of)
                if many
                else search.hubs(origin, False, True)
            )
            at_hubs = carrier.at_hubs(search.forward, hubs)
            for hub in range(0, len(hubs) if many else 0, HUB_SIZE):
                self._complete(hubs[hub + HUB_RANK])
            self._through(hubs, at_hubs, result, cells + row * width, cells)
            costs = self.costs
            for column in range(width):
                cost = costs[column]
                result[row * width + column] = (
                    float(cost >> _HUB_BITS) / scale if cost < FAR else math.inf
                )
        return result

    def _complete(self, rank: i64) -> None:
        carrier, buckets = self.carrier, self.buckets
        line, count, width = i64(buckets.line_of[rank]), carrier.count, buckets.width
        if line == NONE or buckets.is_complete[line] != 0:
            return
        buckets.is_complete[line] = 1
        carrier.begin_at(rank)
        hubs = carrier.search.hubs_above(rank, True)
        self._through(hubs, carrier.at_hubs(carrier.search.forward, hubs), self.sums, 0, width)
        lines, in_lines, costs, sums = buckets.lines, self.in_lines, self.costs, self.sums
        for column in range(width):
            item = line * width + column
            lines[item] = costs[column] & ~_HUB_MASK
            for amount in range(count):
                in_lines[count * item + amount] = sums[amount * width + column]

    def _through(
        self, hubs: vec[i64], at_hubs: vec[float], sums: vec[float], start: i64, stride: i64
    ) -> None:
        """Fills `costs`, and in `sums` a row from `start` on for each amount, `stride` apart."""
        buckets, costs, count = self.buckets, self.costs, self.carrier.count
        width, hub_count = buckets.width, i64(len(hubs) // HUB_SIZE)
        for column in range(width):
            costs[column] = FAR
        line_start = vec[i64]([0] * (hub_count + 1))
        for hub in range(hub_count):
            at = HUB_SIZE * hub
            hubs[at + HUB_COST] = hubs[at + HUB_COST] << _HUB_BITS | hub
            line_start[hub] = i64(buckets.line_of[hubs[at + HUB_RANK]]) * width
        buckets.add_hubs(costs, 0, hubs)
        in_lines = self.in_lines
        for column in range(width):
            hub = costs[column] & _HUB_MASK
            if costs[column] >= FAR:
                for amount in range(count):
                    sums[start + amount * stride + column] = math.inf
            elif line_start[hub] >= 0:
                item = line_start[hub] + column
                for amount in range(count):
                    total = at_hubs[count * hub + amount] + in_lines[count * item + amount]
                    sums[start + amount * stride + column] = total
        for hub in range(hub_count):
            rank = hubs[HUB_SIZE * hub + HUB_RANK]
            for item in range(i64(buckets.first[rank]), i64(buckets.first[rank + 1])):
                column = i64(buckets.column[item])
                if costs[column] & _HUB_MASK == hub:
                    for amount in range(count):
                        total = (
                            at_hubs[count * hub + amount] + self.in_buckets[count * item + amount]
                        )
                        sums[start + amount * stride + column] = total
