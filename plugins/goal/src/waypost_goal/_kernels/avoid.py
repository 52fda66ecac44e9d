"""The walk down a tree that proposes a landmark (`avoid`, Goldberg and Werneck 2005)."""

from __future__ import annotations

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE


def worst_served_leaf(parent: vec[i32], gap: vec[float], landmarks: list[int]) -> i64:
    """A leaf of the subtree without a landmark in which the present bounds miss by the most."""
    count = len(parent)
    children = vec[i32]([0] * count)
    for above in parent:
        if above != NONE:
            children[i64(above)] += 1
    heaviest_child = vec[i32]([NONE] * count)
    for landmark in landmarks:
        gap[landmark] = float("-inf")
    best: i64 = 0
    most = -1.0
    for leaf in range(count):
        node = leaf
        while node != NONE and children[node] == 0:
            children[node] = NONE
            if gap[node] > most and parent[node] != NONE:
                best = node
                most = gap[node]
            up = i64(parent[node])
            if up != NONE:
                gap[up] += gap[node]
                children[up] -= 1
                if heaviest_child[up] == NONE or gap[node] > gap[i64(heaviest_child[up])]:
                    heaviest_child[up] = i32(node)
            node = up
    while heaviest_child[best] != NONE:
        best = i64(heaviest_child[best])
    return best
