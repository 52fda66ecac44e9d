"""One direction of a search on a hierarchy."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost_cch._kernels.metric import FAR
from waypost_cch._kernels.records import mask_if_negative, slot_of
from waypost_cch._kernels.topology import Topology

_HEAD_BITS: Final = 24
_HEADS: Final = 1 << _HEAD_BITS
_WEIGHT_MASK: Final = (1 << (64 - _HEAD_BITS)) - 1


def _pack(weight: i64, head: i64) -> i64:
    return (weight << _HEAD_BITS) | head


def _weight_in(packed: i64) -> i64:
    return (packed >> _HEAD_BITS) & _WEIGHT_MASK


def _head_in(packed: i64) -> i64:
    return packed & (_HEADS - 1)


@final
class Side:
    """The edges that one direction of search climbs, and its labels, which are FAR between queries.

    Entry `i` has the weight `weights[stride * i + offset]`, so a side can read a metric as it is.
    """

    def __init__(self, topology: Topology, weights: vec[i64], direction: i64) -> None:
        self.first = topology.first
        self.tail = topology.tail
        self.head = topology.head
        self.weights = weights
        self.stride: i64 = 2
        self.offset = direction
        self.direction = direction
        # Each entry's weight and head in one word, if they fit and the side is thinned out.
        self.packed = vec[i64]()
        self.labels = vec[i64]([FAR] * len(topology.rank))
        self.came_from = vec[i32]([0] * len(topology.rank))

    def keep_only(self, true_costs: vec[i64]) -> None:
        """Drop the edges that no cheapest path uses, which are about half."""
        first = vec[i32]([0] * len(self.first))
        tail = vec[i32]()
        head = vec[i32]()
        weights = vec[i64]()
        for node in range(len(first) - 1):
            for edge in range(i64(self.first[node]), i64(self.first[node + 1])):
                weight = self.weights[slot_of(edge, self.direction)]
                if weight < FAR and weight == true_costs[slot_of(edge, self.direction)]:
                    tail = append(tail, i32(node))
                    head = append(head, self.head[edge])
                    weights = append(weights, weight)
            first[node + 1] = i32(len(head))
        self.first, self.tail, self.head, self.weights = first, tail, head, weights
        self.stride = 1
        self.offset = 0
        if len(first) <= _HEADS and all(weight < FAR >> _HEAD_BITS for weight in weights):
            self.packed = vec[i64]([_pack(weights[at], i64(head[at])) for at in range(len(head))])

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

    def is_beaten(self, node: i64, labels: vec[i64]) -> bool:
        """Whether coming down one of these edges is cheaper than the node's own label."""
        head = self.head
        weights = self.weights
        for entry in range(i64(self.first[node]), i64(self.first[node + 1])):
            if labels[i64(head[entry])] + weights[self.stride * entry + self.offset] < labels[node]:
                return True
        return False

    def descend(self, labels: vec[i64]) -> None:
        tail = self.tail
        head = self.head
        weights = self.weights
        stride = self.stride
        offset = self.offset
        for entry in range(len(head) - 1, -1, -1):
            node = i64(tail[entry])
            gain = labels[i64(head[entry])] + weights[stride * entry + offset] - labels[node]
            labels[node] += gain & mask_if_negative(gain)
