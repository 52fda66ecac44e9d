"""The radix heap of Ahuja, Mehlhorn, Orlin and Tarjan (DKR in Zhan 1997)."""

from __future__ import annotations

from typing import ClassVar, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph, Queue, SearchState
from waypost_heaps._kernels.rings import Rings


@final
class RadixHeap(Queue):
    """Buckets of widths 1, 1, 2, 4 and so on from the last key taken, and an unbounded one.

    When the lowest used bucket is not the first, its range is dealt out to those below it.
    Only a heuristic can bring a key below the last one taken; that waits in `fallen`.
    """

    exact_order: ClassVar[bool] = True

    def __init__(self, fallen: Queue) -> None:
        self.fallen = fallen

    def prepare(self, graph: Graph) -> None:
        top: i64 = 2
        while (1 << (top - 2)) <= graph.max_weight:
            top += 1
        self.top = top
        # Entry `heads + b` heads the ring of bucket b.
        self.heads = graph.node_count
        self.rings = Rings(graph.node_count + top + 1)
        self.highest_key = vec[i64]([0] * (top + 1))
        self.keys = vec[i64]([0] * graph.node_count)
        self.bucket_of = vec[i32]([NONE] * graph.node_count)

    def start(self, search: SearchState) -> None:
        self.fallen.start(search)
        for bucket in range(self.top + 1):
            while self._take(bucket) != NONE:
                pass
        self.highest_key[self.top] = INFINITY
        self._deal_range(self.top, 0)

    def push(self, node: i64, key: i64) -> None:
        if key < self.highest_key[0]:
            self.fallen.push(node, key)
            return
        self.keys[node] = key
        bucket = i64(self.bucket_of[node])
        self._file(node, self.top if bucket == NONE else bucket)

    def pop(self) -> i64:
        node = self.fallen.pop()
        if node != NONE:
            return node
        following = self.rings.next
        bucket: i64 = 0
        while i64(following[self.heads + bucket]) == self.heads + bucket:
            bucket += 1
            if bucket > self.top:
                return NONE
        if bucket > 0:
            self._spread(bucket)
        return self._take(0)

    def _spread(self, bucket: i64) -> None:
        following = self.rings.next
        head = self.heads + bucket
        least: i64 = INFINITY
        node = i64(following[head])
        while node != head:
            least = min(least, self.keys[node])
            node = i64(following[node])
        self._deal_range(bucket, least)
        node = i64(following[head])
        while node != head:
            after = i64(following[node])
            self._file(node, bucket)
            node = after

    def _deal_range(self, bucket: i64, least: i64) -> None:
        for lower in range(bucket):
            self.highest_key[lower] = min(least + (1 << lower) - 1, self.highest_key[bucket])

    def _file(self, node: i64, bucket: i64) -> None:
        """Move the node down from `bucket` to the one for its key."""
        key = self.keys[node]
        highest_key = self.highest_key
        while bucket > 0 and key <= highest_key[bucket - 1]:
            bucket -= 1
        if i64(self.bucket_of[node]) != bucket:
            self.bucket_of[node] = i32(bucket)
            self.rings.detach(node)
            self.rings.join(self.heads + bucket, node)

    def _take(self, bucket: i64) -> i64:
        node = i64(self.rings.next[self.heads + bucket])
        if node >= self.heads:
            return NONE
        self.rings.detach(node)
        self.bucket_of[node] = NONE
        return node
