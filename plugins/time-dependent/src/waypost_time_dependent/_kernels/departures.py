"""Arc costs from departure tables (Brodal and Jacob 2004)."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, ArcCosts


@final
class Departures(ArcCosts):
    """An arc has a table, in which a later departure never arrives earlier, or a fixed weight."""

    def __init__(
        self, table: vec[i32], first: vec[i32], departure: vec[i32], arrival: vec[i32]
    ) -> None:
        self.table = table
        self.first = first
        self.departure = departure
        self.arrival = arrival

    def cost(self, arc: i64, time: i64) -> i64:
        if self.table[arc] == NONE:
            # The search never charges less than an arc's weight.
            return 0
        entry = self.next_entry(arc, time)
        return INFINITY if entry == NONE else i64(self.arrival[entry]) - time

    def next_entry(self, arc: i64, time: i64) -> i64:
        """The first departure at or after `time` in the arc's table, or NONE."""
        table = i64(self.table[arc])
        departure = self.departure
        low = i64(self.first[table])
        high = end = i64(self.first[table + 1])
        while low < high:
            middle = (low + high) >> 1
            if i64(departure[middle]) < time:
                low = middle + 1
            else:
                high = middle
        return low if low < end else NONE
