"""The elimination tree. Every edge of the hierarchy leads from a node to one of its ancestors."""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE


@final
class EliminationTree:
    """Nodes go by rank. A root's `parent` is the number of nodes."""

    def __init__(self, rank: vec[i32], parent: vec[i32]) -> None:
        count = len(parent)
        size = vec[i32]([1] * (count + 1))
        for node in range(count):
            size[i64(parent[node])] += size[node]
        self.rank = rank
        self.parent = parent
        self.depth = depth = vec[i32]([NONE] * (count + 1))
        self.preorder = preorder = vec[i32]([0] * count)
        self.height: i64 = 0
        free = vec[i32]([0] * (count + 1))
        for node in range(count - 1, -1, -1):
            above = i64(parent[node])
            depth[node] = depth[above] + 1
            preorder[node] = free[above]
            free[above] += size[node]
            free[node] = preorder[node] + 1
            self.height = max(self.height, i64(depth[node]) + 1)

    def first_preorders(self, places: list[list[tuple[int, int]]]) -> vec[i32]:
        """Places with near numbers share most of their ancestors."""
        found = vec[i32]([0] * len(places))
        for number in range(len(places)):
            if places[number]:
                found[number] = self.preorder[i64(self.rank[places[number][0][0]])]
        return found


@final
class Subtree:
    """The nodes of some places with all their ancestors, as `nodes` in preorder.

    A place has an *entry* for each of its (node, cost). `entries` lists their numbers by node:
    those of the one at an index of `nodes` start at `first_entry[index]`.
    """

    def __init__(self, tree: EliminationTree, places: list[list[tuple[int, int]]]) -> None:
        self.depth, self.preorder = tree.depth, tree.preorder
        owner, cost, rank = vec[i32](), vec[float](), vec[i32]()
        keys: list[int] = []
        for number in range(len(places)):
            for node, extra in places[number]:
                keys.append(i64(tree.preorder[i64(tree.rank[node])]) << 31 | len(rank))
                owner, cost = append(owner, i32(number)), append(cost, float(extra))
                rank = append(rank, tree.rank[node])
        keys.sort()
        self.owner, self.cost = owner, cost
        self.entries = vec[i32]([i32(i64(key) & 0x7FFFFFFF) for key in keys])
        self.nodes = vec[i32]()
        self.first_entry = vec[i32]()
        self._list_ancestors(tree, rank)
        # The index of each node's parent, and of the ancestor at each depth of the last `visit`.
        self.above = vec[i32]([NONE] * len(self.nodes))
        self.at_depth = vec[i32]([NONE] * tree.height)
        for index in range(len(self.nodes)):
            depth = i64(self.depth[i64(self.nodes[index])])
            self.at_depth[depth] = i32(index)
            if depth > 0:
                self.above[index] = self.at_depth[depth - 1]
        self.at_depth = vec[i32]([NONE] * tree.height)

    def _list_ancestors(self, tree: EliminationTree, rank: vec[i32]) -> None:
        nodes, first_entry, parent, preorder = vec[i32](), vec[i32](), tree.parent, tree.preorder
        path = vec[i32]([0] * tree.height)
        listed: i32 = NONE
        for position in range(len(self.entries)):
            lowest = node = i64(rank[i64(self.entries[position])])
            count: i64 = 0
            while node < len(parent) and preorder[node] > listed:
                path[count] = i32(node)
                count += 1
                node = i64(parent[node])
            for step in range(count - 1, -1, -1):
                nodes, first_entry = append(nodes, path[step]), append(first_entry, i32(position))
            listed = preorder[lowest]
        self.nodes, self.first_entry = nodes, append(first_entry, i32(len(self.entries)))

    def visit(self, index: i64) -> None:
        """Makes `at_depth` hold this node's ancestors. Nodes must be visited by falling index."""
        at_depth, depth = self.at_depth, i64(self.depth[i64(self.nodes[index])])
        while index != NONE and i64(at_depth[depth]) != index:
            at_depth[depth] = i32(index)
            index = i64(self.above[index])
            depth -= 1
