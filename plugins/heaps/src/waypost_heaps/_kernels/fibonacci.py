"""The Fibonacci heap of Fredman and Tarjan (DKF in Zhan 1997)."""

from __future__ import annotations

from typing import ClassVar, Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE, Graph, Queue, SearchState
from waypost_heaps._kernels.rings import Rings

# A tree of rank r has at least 1.6**r nodes.
_MOST_RANKS: Final = 64


@final
class FibonacciHeap(Queue):
    """Roots form one ring and the children of each node another."""

    exact_order: ClassVar[bool] = True

    def prepare(self, graph: Graph) -> None:
        count = graph.node_count
        self.rings = Rings(count)
        self.keys = vec[i64]([0] * count)
        self.parent = vec[i32]([0] * count)
        self.child = vec[i32]([0] * count)
        self.rank = vec[i32]([0] * count)
        self.lost_child = vec[i32]([0] * count)
        # A node is in the heap if its stamp is that of this query.
        self.stamps = vec[i64]([0] * count)
        self.stamp: i64 = 0
        self.root_of_rank = vec[i32]([NONE] * _MOST_RANKS)
        self.least: i64 = NONE

    def start(self, search: SearchState) -> None:
        self.stamp += 1
        self.least = NONE

    def push(self, node: i64, key: i64) -> None:
        self.keys[node] = key
        if self.stamps[node] != self.stamp:
            self.stamps[node] = self.stamp
            self.child[node] = NONE
            self.rank[node] = 0
            self.rings.isolate(node)
            self._plant(node)
        elif self.parent[node] == NONE:
            if key < self.keys[self.least]:
                self.least = node
        elif key < self.keys[i64(self.parent[node])]:
            self._cut(node)

    def pop(self) -> i64:
        top = self.least
        if top == NONE:
            return NONE
        rings = self.rings
        self.stamps[top] = 0
        if self.child[top] != NONE:
            rings.join(top, i64(self.child[top]))
        highest: i64 = -1
        while i64(rings.next[top]) != top:
            root = i64(rings.next[top])
            rings.detach(root)
            highest = max(highest, self._merge_equal_ranks(root))
        self.least = NONE
        for rank in range(highest + 1):
            if self.root_of_rank[rank] != NONE:
                self._plant(i64(self.root_of_rank[rank]))
                self.root_of_rank[rank] = NONE
        return top

    def _plant(self, node: i64) -> None:
        self.parent[node] = NONE
        self.lost_child[node] = 0
        if self.least != NONE:
            self.rings.join(self.least, node)
        if self.least == NONE or self.keys[node] < self.keys[self.least]:
            self.least = node

    def _cut(self, node: i64) -> None:
        """Make the node a root, and so each ancestor in turn that has now lost two children."""
        while True:
            parent = i64(self.parent[node])
            sibling = self.rings.next[node]
            self.child[parent] = i32(NONE) if i64(sibling) == node else sibling
            self.rank[parent] -= 1
            self.rings.detach(node)
            self._plant(node)
            if self.parent[parent] == NONE:
                return
            if self.lost_child[parent] == 0:
                self.lost_child[parent] = 1
                return
            node = parent

    def _merge_equal_ranks(self, root: i64) -> i64:
        rank = i64(self.rank[root])
        while self.root_of_rank[rank] != NONE:
            loser = i64(self.root_of_rank[rank])
            self.root_of_rank[rank] = NONE
            if self.keys[loser] < self.keys[root]:
                root, loser = loser, root
            if self.child[root] != NONE:
                self.rings.join(i64(self.child[root]), loser)
            self.child[root] = i32(loser)
            self.parent[loser] = i32(root)
            self.lost_child[loser] = 0
            rank += 1
            self.rank[root] = i32(rank)
        self.root_of_rank[rank] = i32(root)
        return rank
