"""Rows of linked lists, the storage that the bucket queues share."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE

BLOCK_BITS: Final = 6


class Row:
    """Entry `b` is the empty head of bucket `b`, so adding needs no branch.

    A flag per block of buckets lets a scan leap over empty stretches.
    """

    def __init__(self, count: i64, entries: i64) -> None:
        self.count = count
        self.next = vec[i32]([NONE] * (count + entries))
        self.block_used = vec[i32]([0] * ((count >> BLOCK_BITS) + 1))
        self.size: i64 = 0

    def first_used(self, bucket: i64) -> i64:
        """The first bucket with a node from this one on, or `count`."""
        following = self.next
        count = self.count
        while bucket < count:
            block = bucket >> BLOCK_BITS
            end = min((block + 1) << BLOCK_BITS, count)
            if self.block_used[block] != 0:
                for candidate in range(bucket, end):
                    if following[candidate] != NONE:
                        return candidate
                if bucket == block << BLOCK_BITS:
                    self.block_used[block] = 0
            bucket = end
        return count

    def steps_to_used(self, bucket: i64) -> i64:
        """How far round the ring the next node is. There must be one."""
        found = self.first_used(bucket)
        return found - bucket if found < self.count else found - bucket + self.first_used(0)

    def take(self, bucket: i64) -> i64:
        """Remove the first node of a bucket, or return NONE."""
        raise NotImplementedError

    def clear(self, bucket: i64) -> None:
        """Empty every bucket, starting the hunt at one that is likely to be used."""
        while self.size > 0:
            bucket = (bucket + self.steps_to_used(bucket)) % self.count
            self.take(bucket)


@final
class Buckets(Row):
    """First in, first out. A node may be in several buckets, each time with its key."""

    def __init__(self, count: i64) -> None:
        super().__init__(count, 0)
        self.node = vec[i32]([0] * count)
        self.key = vec[i64]([0] * count)
        self.last = vec[i32](range(count))
        self.free: i64 = NONE
        self.taken_key: i64 = 0

    def add(self, bucket: i64, node: i64, key: i64) -> None:
        if self.free == NONE:
            self.reserve(1)
        entry = self.free
        self.free = i64(self.next[entry])
        self.node[entry] = i32(node)
        self.key[entry] = key
        self.next[entry] = NONE
        self.next[i64(self.last[bucket])] = i32(entry)
        self.last[bucket] = i32(entry)
        self.block_used[bucket >> BLOCK_BITS] = 1
        self.size += 1

    def take(self, bucket: i64) -> i64:
        """Also leaves the node's key in `taken_key`."""
        following = self.next
        entry = i64(following[bucket])
        if entry == NONE:
            return NONE
        following[bucket] = following[entry]
        if following[entry] == NONE:
            self.last[bucket] = i32(bucket)
        following[entry] = i32(self.free)
        self.free = entry
        self.size -= 1
        self.taken_key = self.key[entry]
        return i64(self.node[entry])

    def take_many(self, bucket: i64, nodes: vec[i32]) -> i64:
        """Move as much of a used bucket into `nodes` as fits, and return how many."""
        following = self.next
        held = self.node
        first = entry = previous = i64(following[bucket])
        count: i64 = 0
        while entry != NONE and count < len(nodes):
            nodes[count] = held[entry]
            count += 1
            previous = entry
            entry = i64(following[entry])
        following[bucket] = i32(entry)
        if entry == NONE:
            self.last[bucket] = i32(bucket)
        following[previous] = i32(self.free)
        self.free = first
        self.size -= count
        return count

    def reserve(self, entries: i64) -> None:
        while len(self.next) < self.count + self.size + entries:
            self.next = append(self.next, i32(self.free))
            self.node = append(self.node, 0)
            self.key = append(self.key, 0)
            self.free = len(self.next) - 1


@final
class LinkedBuckets(Row):
    """Gutman's doubly linked lists: last in, first out, and a node can be removed."""

    def __init__(self, count: i64, node_count: i64) -> None:
        super().__init__(count, node_count)
        self.previous = vec[i32]([NONE] * (count + node_count))

    def add(self, bucket: i64, node: i64) -> None:
        self.remove(node)
        entry = self.count + node
        after = i64(self.next[bucket])
        self.next[entry] = i32(after)
        self.previous[entry] = i32(bucket)
        self.next[bucket] = i32(entry)
        if after != NONE:
            self.previous[after] = i32(entry)
        self.block_used[bucket >> BLOCK_BITS] = 1
        self.size += 1

    def remove(self, node: i64) -> None:
        entry = self.count + node
        before = i64(self.previous[entry])
        if before == NONE:
            return
        after = i64(self.next[entry])
        self.next[before] = i32(after)
        if after != NONE:
            self.previous[after] = i32(before)
        self.previous[entry] = NONE
        self.size -= 1

    def take(self, bucket: i64) -> i64:
        entry = i64(self.next[bucket])
        if entry == NONE:
            return NONE
        self.remove(entry - self.count)
        return entry - self.count


def bits_for(value: i64) -> i64:
    """The smallest n with 2**n >= value."""
    bits: i64 = 0
    while (1 << bits) < value:
        bits += 1
    return bits
