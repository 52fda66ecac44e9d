"""One direction of a search on a hierarchy."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost_cch._kernels.metric import FAR
from waypost_cch._kernels.records import mask_if_negative
from waypost_cch._kernels.topology import entry_to, tails_of

_HEAD_BITS: Final = 24
_HEADS: Final = 1 << _HEAD_BITS
_MOST_PACKED: Final = 1 << 22
_WEIGHT_MASK: Final = (1 << (64 - _HEAD_BITS)) - 1


def _pack(weight: i64, head: i64) -> i64:
    return (weight << _HEAD_BITS) | head


def _weight_in(packed: i64) -> i64:
    return (packed >> _HEAD_BITS) & _WEIGHT_MASK


def _head_in(packed: i64) -> i64:
    return packed & (_HEADS - 1)


def packed_entries(head: vec[i32], weights: vec[i64], nodes: i64) -> vec[i64]:
    """Nothing if they do not fit, or if the copy would be large."""
    if nodes >= _HEADS or len(head) > _MOST_PACKED or any(w >= FAR >> _HEAD_BITS for w in weights):
        return vec[i64]()
    return vec[i64]([_pack(weights[at], i64(head[at])) for at in range(len(head))])


@final
class Side:
    """The edges that one direction of search climbs, and its labels, which are FAR between queries.

    Entry `i` has the weight `weights[stride * i + offset]`, so a side can read a metric as it is.
    """

    def __init__(
        self, first: vec[i32], head: vec[i32], weights: vec[i64], stride: i64, offset: i64
    ) -> None:
        self.first = first
        self.head = head
        self.weights = weights
        self.stride = stride
        self.offset = offset
        # The node of each entry from `first[0]` on, once a sweep has needed it.
        self.tail = vec[i32]()
        # Each entry's weight and head in one word, or nothing.
        self.packed = vec[i64]()
        self.labels = vec[i64]([FAR] * (len(first) - 1))
        self.came_from = vec[i32]([0] * (len(first) - 1))

    def slot_between(self, low: i64, high: i64) -> i64:
        return self.stride * entry_to(self.first, self.head, low, high) + self.offset

    def climb(self, node: i64, cost: i64) -> None:
        packed = self.packed
        if len(packed) == 0:
            self._climb_unpacked(node, cost)
            return
        labels = self.labels
        for entry in range(i64(self.first[node]), i64(self.first[node + 1])):
            there = _head_in(packed[entry])
            held = labels[there]
            offer = cost + _weight_in(packed[entry])
            labels[there] = offer if offer < held else held

    def _climb_unpacked(self, node: i64, cost: i64) -> None:
        head = self.head
        weights = self.weights
        labels = self.labels
        stride = self.stride
        start = i64(self.first[node])
        at = stride * start + self.offset
        for entry in range(start, i64(self.first[node + 1])):
            there = i64(head[entry])
            gain = cost + weights[at] - labels[there]
            labels[there] += gain & mask_if_negative(gain)
            at += stride

    def climb_and_remember(self, node: i64, cost: i64) -> None:
        packed = self.packed
        if len(packed) == 0:
            self._climb_unpacked_and_remember(node, cost)
            return
        labels = self.labels
        came_from = self.came_from
        for entry in range(i64(self.first[node]), i64(self.first[node + 1])):
            there = _head_in(packed[entry])
            gain = cost + _weight_in(packed[entry]) - labels[there]
            is_better = mask_if_negative(gain)
            labels[there] += gain & is_better
            came_from[there] ^= (came_from[there] ^ i32(node)) & i32(is_better)

    def _climb_unpacked_and_remember(self, node: i64, cost: i64) -> None:
        head = self.head
        weights = self.weights
        labels = self.labels
        came_from = self.came_from
        stride = self.stride
        start = i64(self.first[node])
        at = stride * start + self.offset
        for entry in range(start, i64(self.first[node + 1])):
            there = i64(head[entry])
            if cost + weights[at] < labels[there]:
                labels[there] = cost + weights[at]
                came_from[there] = i32(node)
            at += stride

    def relax(self, node: i64, cost: i64, remember: bool) -> None:
        if remember:
            self.climb_and_remember(node, cost)
        else:
            self.climb(node, cost)

    def descend(self, labels: vec[i64]) -> None:
        if len(self.tail) == 0:
            self.tail = tails_of(self.first)
        tail = self.tail
        start = i64(self.first[0])
        head = self.head
        weights = self.weights
        stride = self.stride
        offset = self.offset
        for entry in range(start + len(tail) - 1, start - 1, -1):
            node = i64(tail[entry - start])
            gain = labels[i64(head[entry])] + weights[stride * entry + offset] - labels[node]
            labels[node] += gain & mask_if_negative(gain)
