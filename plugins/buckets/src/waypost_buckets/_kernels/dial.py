"""Dial's buckets and their two refinements (Cherkassky, Goldberg and Radzik 1993)."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from waypost.contracts import INFINITY, NONE, Graph, Queue
from waypost_buckets._kernels.exact import SlotQueue
from waypost_buckets._kernels.lists import Buckets, bits_for


@final
class Dial(SlotQueue):
    """A ring with a bucket per key, as long as the longest arc (DKB in Zhan 1997)."""

    def __init__(self, near: Queue, far: Queue, buckets: i64 = 0) -> None:
        super().__init__(near, far)
        self.buckets = buckets
        self.ring = Buckets(1)
        self.mask: i64 = 0

    def size_for(self, graph: Graph, span: i64) -> None:
        self.ring = Buckets(1 << bits_for(self.buckets if self.buckets > 0 else span))
        self.mask = self.ring.count - 1

    def restart(self, slot: i64) -> None:
        self.ring.clear(self.floor & self.mask)
        self.floor = slot
        self.ceiling = slot + self.ring.count

    def insert(self, node: i64, slot: i64) -> None:
        self.ring.add(slot & self.mask, node, slot)

    def extract(self) -> i64:
        if self.ring.size == 0:
            return NONE
        self.floor += self.ring.steps_to_used(self.floor & self.mask)
        self.ceiling = self.floor + self.mask + 1
        return self.ring.take(self.floor & self.mask)

    def extract_at_floor(self) -> i64:
        return self.ring.take(self.floor & self.mask)


class TwoLevels(SlotQueue):
    """A bucket per key from `base` on in `low`, refilled from `high` when it runs dry."""

    def __init__(self, near: Queue, far: Queue, buckets: i64 = 0) -> None:
        super().__init__(near, far)
        self.buckets = buckets
        self.low = Buckets(1)
        self.high = Buckets(1)
        self.base: i64 = 0

    def refill(self) -> None:
        """Move `base` up to the next used range, and its nodes from `high` to `low`."""
        raise NotImplementedError

    def extract(self) -> i64:
        if self.low.size == 0:
            if self.high.size == 0:
                return NONE
            self.refill()
            self.floor = self.base
        bucket = self.low.first_used(self.floor - self.base)
        self.floor = self.base + bucket
        return self.low.take(bucket)

    def extract_at_floor(self) -> i64:
        return self.low.take(self.floor - self.base)


@final
class OverflowBag(TwoLevels):
    """Keys beyond the low buckets lie unsorted in one bag (DKM in Zhan 1997)."""

    def size_for(self, graph: Graph, span: i64) -> None:
        self.low = Buckets(self.buckets if self.buckets > 0 else span // 3 + 1)
        self.lowest_in_bag: i64 = INFINITY
        self.span = span

    def restart(self, slot: i64) -> None:
        self.low.clear(0)
        self.high.clear(0)
        self.lowest_in_bag = INFINITY
        self._rebase(slot)
        self.floor = slot

    def insert(self, node: i64, slot: i64) -> None:
        if slot - self.base < self.low.count:
            self.low.add(slot - self.base, node, slot)
        else:
            self.high.add(0, node, slot)
            self.lowest_in_bag = min(self.lowest_in_bag, slot)

    def refill(self) -> None:
        self._rebase(self.lowest_in_bag)
        self.lowest_in_bag = INFINITY
        for _turn in range(self.high.size):
            node = self.high.take(0)
            self.insert(node, self.high.taken_key)

    def _rebase(self, slot: i64) -> None:
        self.base = slot
        # Sources that start far apart would otherwise be sifted through at every refill.
        self.ceiling = slot + self.low.count + self.span


@final
class DoubleBuckets(TwoLevels):
    """A ring of wide buckets, of which the lowest is spread over narrow ones (DKD in Zhan 1997)."""

    def size_for(self, graph: Graph, span: i64) -> None:
        self.low_bits = bits_for(self.buckets) if self.buckets > 0 else (bits_for(span) + 1) // 2
        self.low = Buckets(1 << self.low_bits)
        self.high = Buckets(1 << bits_for((span >> self.low_bits) + 2))

    def restart(self, slot: i64) -> None:
        self.low.clear(0)
        self.high.clear(0)
        self._rebase(slot >> self.low_bits)
        self.floor = slot

    def insert(self, node: i64, slot: i64) -> None:
        if slot - self.base < self.low.count:
            self.low.add(slot - self.base, node, slot)
        else:
            self.high.add((slot >> self.low_bits) & (self.high.count - 1), node, slot)

    def refill(self) -> None:
        high = self.high
        wide = self.base >> self.low_bits
        wide += high.steps_to_used(wide & (high.count - 1))
        self._rebase(wide)
        node = high.take(wide & (high.count - 1))
        while node != NONE:
            self.low.add(high.taken_key - self.base, node, high.taken_key)
            node = high.take(wide & (high.count - 1))

    def _rebase(self, wide: i64) -> None:
        self.base = wide << self.low_bits
        self.ceiling = (wide + self.high.count) << self.low_bits
