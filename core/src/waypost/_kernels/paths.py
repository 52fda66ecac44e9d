"""Reads paths out of parent arcs."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE, Graph


def trace(graph: Graph, parents: vec[i32], node: i64) -> tuple[list[int], list[int]]:
    """The nodes and the arcs of the path that ends in a reached node."""
    nodes: list[int] = [node]
    arcs: list[int] = []
    while parents[node] != NONE:
        arc = i64(parents[node])
        node = graph.tail(arc)
        arcs.append(arc)
        nodes.append(node)
    nodes.reverse()
    arcs.reverse()
    return nodes, arcs


@final
class PathSums:
    """Adds up a value per arc along many paths of one tree, visiting shared parts once."""

    def __init__(self, tail: vec[i32], value: vec[float], node_count: i64) -> None:
        self.tail = tail
        self.value = value
        self.sums = vec[float]([0.0] * node_count)
        self.stamps = vec[i64]([0] * node_count)
        self.stack = vec[i32]([0] * node_count)
        self.now: i64 = 0

    def at(self, parents: vec[i32], nodes: vec[i32]) -> vec[float]:
        self.now += 1
        result = vec[float]([0.0] * len(nodes))
        for index in range(len(nodes)):
            node = i64(nodes[index])
            depth: i64 = 0
            while self.stamps[node] != self.now and parents[node] != NONE:
                self.stack[depth] = i32(node)
                depth += 1
                node = i64(self.tail[i64(parents[node])])
            total = self.sums[node] if self.stamps[node] == self.now else 0.0
            while depth > 0:
                depth -= 1
                node = i64(self.stack[depth])
                total += self.value[i64(parents[node])]
                self.sums[node] = total
                self.stamps[node] = self.now
            result[index] = total
        return result
