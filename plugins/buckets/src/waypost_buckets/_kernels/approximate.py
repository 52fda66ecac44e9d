"""Queues whose buckets hold a range of keys in order of arrival.

A node can leave before a cheaper one of its bucket and be scanned again, so the order is not
exact, but the result is.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph, Queue, SearchState
from waypost_buckets._kernels.lists import BLOCK_BITS, Buckets, bits_for

_MOST_BUCKETS: Final = 1 << 12
_SCANS_PER_NODE: Final = 4


class RangeBuckets(Queue):
    """A ring of buckets from number `current` on. Keys beyond the ring wait in a heap.

    If the buckets prove so coarse that nodes are scanned over and over, the heap takes over
    for the rest of the query.
    """

    def __init__(self, heap: Queue) -> None:
        self.heap = heap
        self.ring = Buckets(1)
        self.current: i64 = 0
        self.lowest_late_key: i64 = INFINITY
        self.most_pops: i64 = 0
        self.pops_left: i64 = 0

    def bucket_of(self, key: i64) -> i64:
        raise NotImplementedError

    def lowest_key_of(self, bucket: i64) -> i64:
        raise NotImplementedError

    def prepare(self, graph: Graph) -> None:
        self.heap.prepare(graph)
        self.most_pops = _SCANS_PER_NODE * graph.node_count + graph.arc_count

    def start(self, search: SearchState) -> None:
        self.heap.start(search)
        self.ring.clear(self.current & (self.ring.count - 1))
        self.current = 0
        self.lowest_late_key = INFINITY
        self.pops_left = self.most_pops

    def push(self, node: i64, key: i64) -> None:
        bucket = self.bucket_of(key)
        if bucket < self.current:
            bucket = self.current
            self.lowest_late_key = min(self.lowest_late_key, key)
        if bucket - self.current >= self.ring.count or self.pops_left < 0:
            self.heap.push(node, key)
        else:
            self.ring.add(bucket & (self.ring.count - 1), node, key)

    def pop(self) -> i64:
        bucket = self._next_bucket()
        if bucket == NONE:
            return self.heap.pop()
        self.pops_left -= 1
        return self.ring.take(bucket)

    def pop_many(self, nodes: vec[i32]) -> i64:
        bucket = self._next_bucket()
        if bucket == NONE:
            nodes[0] = i32(self.heap.pop())
            return 0 if nodes[0] == NONE else 1
        count = self.ring.take_many(bucket, nodes)
        self.pops_left -= count
        return count

    def lower_bound(self) -> i64:
        if self.ring.size == 0:
            return self.heap.lower_bound()
        return min(
            self.lowest_key_of(self.current), min(self.lowest_late_key, self.heap.lower_bound())
        )

    def _next_bucket(self) -> i64:
        """The ring position to take from, or NONE to take from the heap."""
        ring = self.ring
        mask = ring.count - 1
        if self.pops_left < 0:
            while ring.size > 0:
                self.current += ring.steps_to_used(self.current & mask)
                node = ring.take(self.current & mask)
                self.heap.push(node, ring.taken_key)
            return NONE
        if ring.next[self.current & mask] != NONE:
            return self.current & mask
        self.lowest_late_key = INFINITY
        key = self.heap.lower_bound()
        if ring.size > 0:
            self.current += ring.steps_to_used(self.current & mask)
        elif key < INFINITY:
            self.current = self.bucket_of(key)
        else:
            return NONE
        while key < INFINITY and self.bucket_of(key) - self.current <= mask:
            ring.add(self.bucket_of(key) & mask, self.heap.pop(), key)
            key = self.heap.lower_bound()
        return self.current & mask


@final
class ApproximateBuckets(RangeBuckets):
    """Buckets of equal width (Cherkassky, Goldberg and Radzik 1993; DKA in Zhan 1997)."""

    def __init__(self, heap: Queue, width: i64 = 0) -> None:
        super().__init__(heap)
        self.width = width
        self.shift: i64 = 0

    def prepare(self, graph: Graph) -> None:
        super().prepare(graph)
        # With buckets a little narrower than a typical arc, about 1% of a road graph is scanned twice.
        self.shift = bits_for(self.width if self.width > 0 else graph.typical_weight // 2)
        self.ring = Buckets(
            1 << bits_for(min((graph.max_weight >> self.shift) + 64, _MOST_BUCKETS))
        )

    def bucket_of(self, key: i64) -> i64:
        return key >> self.shift

    def lowest_key_of(self, bucket: i64) -> i64:
        return bucket << self.shift

    def push_many(self, nodes: vec[i32], keys: vec[i64], count: i64) -> None:
        """`push` and `Buckets.add` in one loop, since this is the default queue's hot path."""
        ring = self.ring
        ring.reserve(count)
        following = ring.next
        held = ring.node
        held_key = ring.key
        last = ring.last
        block_used = ring.block_used
        mask = ring.count - 1
        reach: i64 = mask if self.pops_left >= 0 else -1
        current = self.current
        shift = self.shift
        free = ring.free
        added: i64 = 0
        while added < count:
            bucket = keys[added] >> shift
            if bucket < current or bucket - current > reach:
                break
            bucket &= mask
            entry = free
            free = i64(following[entry])
            held[entry] = nodes[added]
            held_key[entry] = keys[added]
            following[entry] = NONE
            following[i64(last[bucket])] = i32(entry)
            last[bucket] = i32(entry)
            block_used[bucket >> BLOCK_BITS] = 1
            added += 1
        ring.free = free
        ring.size += added
        for index in range(added, count):
            self.push(i64(nodes[index]), keys[index])


@final
class ScaledKeys(RangeBuckets):
    """A bucket per exponent and leading `bits` bits of the key, as in a float (Gutman 2002)."""

    def __init__(self, heap: Queue, bits: i64 = 8) -> None:
        super().__init__(heap)
        self.bits = bits
        self.exponent: i64 = 0
        self.ring = Buckets(64 << bits)

    def bucket_of(self, key: i64) -> i64:
        # Successive keys are alike, so the last exponent is nearly always right.
        exponent = self.exponent
        while key >> exponent >= 2 << self.bits:
            exponent += 1
        while exponent > 0 and key >> exponent < 1 << self.bits:
            exponent -= 1
        self.exponent = exponent
        return (exponent << self.bits) + (key >> exponent)

    def lowest_key_of(self, bucket: i64) -> i64:
        exponent = max((bucket >> self.bits) - 1, 0)
        return (bucket - (exponent << self.bits)) << exponent
