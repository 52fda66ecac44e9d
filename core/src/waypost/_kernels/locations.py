"""Merges the nodes of each location."""

from __future__ import annotations

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph


def merge_locations(graph: Graph, location: vec[i32], nodes: vec[i32], count: i64) -> Graph:
    """`nodes` are sorted by location."""
    first_out = vec[i32]([0] * (count + 1))
    head = vec[i32]()
    weight = vec[i64]()
    arc_to = vec[i64]([NONE] * count)
    index: i64 = 0
    for here in range(count):
        first = len(head)
        while index < len(nodes) and i64(location[i64(nodes[index])]) == here:
            node = i64(nodes[index])
            index += 1
            for arc in range(i64(graph.first_out[node]), i64(graph.first_out[node + 1])):
                there = i64(location[i64(graph.head[arc])])
                if there != here:
                    if arc_to[there] < first:
                        arc_to[there] = len(head)
                        head = append(head, i32(there))
                        weight = append(weight, INFINITY)
                    weight[arc_to[there]] = min(weight[arc_to[there]], graph.weight[arc])
        first_out[here + 1] = i32(len(head))
    return Graph(first_out, head, weight, scale=graph.scale)
