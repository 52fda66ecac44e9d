"""Reads paths out of parent arcs."""

from __future__ import annotations

from typing import cast, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import INFINITY, NONE, Graph


def trace(graph: Graph, parents: vec[i32], node: i64) -> tuple[list[int], list[int]]:
    """The nodes and the arcs of the path that ends in a reached node."""
    nodes: list[int] = [node]
    arcs: list[int] = []
    while parents[node] != NONE:
        arc = i64(parents[node])
        node = _tail_near(graph, arc, node)
        arcs.append(arc)
        nodes.append(node)
    nodes.reverse()
    arcs.reverse()
    return nodes, arcs


def _tail_near(graph: Graph, arc: i64, near: i64) -> i64:
    """`Graph.tail`, looking outwards from a node, where the search has left the cache warm."""
    first_out = graph.first_out
    node = near
    step: i64 = 2
    while i64(first_out[node]) > arc:
        step *= 2
        node = max(node - step, 0)
    while node + step < len(first_out) and i64(first_out[node + step]) <= arc:
        node += step
        step *= 2
    while step > 1:
        step >>= 1
        if node + step < len(first_out) and i64(first_out[node + step]) <= arc:
            node += step
    return node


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


def sums_below(graph: Graph, parents: vec[i32], arcs: vec[i32], values: vec[float]) -> vec[float]:
    """The same for all nodes, if few `arcs` have `values`: each is added to the nodes behind it.

    The result is empty if that turns out to take longer than `PathSums`.
    """
    first_out, head = graph.first_out, graph.head
    sums = vec[float]([0.0] * graph.node_count)
    visits = vec[i32]()
    done: i64 = 0
    for index in range(len(arcs)):
        if parents[i64(head[i64(arcs[index])])] == arcs[index]:
            visits = append(visits, head[i64(arcs[index])])
        while done < len(visits):
            node = i64(visits[done])
            done += 1
            sums[node] += values[index]
            for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
                if i64(parents[i64(head[arc])]) == arc:
                    visits = append(visits, head[arc])
        if done > len(sums):
            return vec[float]()
    return sums


def mark_paths(tail: vec[i32], parents: vec[i32], nodes: vec[i32]) -> vec[u8]:
    """1 for each arc on the path to any of `nodes`."""
    marked = vec[u8]([0] * len(tail))
    for node in nodes:
        arc = i64(parents[i64(node)])
        while arc != NONE and marked[arc] == 0:
            marked[arc] = 1
            arc = i64(parents[i64(tail[arc])])
    return marked


def tight_parents(graph: Graph, costs: vec[i64], sources: list[tuple[int, int]]) -> vec[i32]:
    """A tree for final costs: breadth first over arcs that match them, so free arcs close no loop."""
    parents = vec[i32]([NONE] * graph.node_count)
    seen = vec[u8]([0] * graph.node_count)
    order = vec[i32](capacity=graph.node_count)
    for source, cost in sources:
        if costs[source] == cost and seen[source] == 0:
            seen[source] = 1
            order = append(order, source)
    index: i64 = 0
    while index < len(order):
        node = i64(order[index])
        index += 1
        for arc in range(i64(graph.first_out[node]), i64(graph.first_out[node + 1])):
            head = i64(graph.head[arc])
            if (
                seen[head] == 0
                and costs[head] < INFINITY
                and costs[node] + graph.weight[arc] == costs[head]
            ):
                seen[head] = 1
                parents[head] = i32(arc)
                order = append(order, i32(head))
    return parents


def all_within(nodes: object, count: i64) -> bool:
    """Whether they are a vector or a list of plain integers, each from 0 to below `count`."""
    if isinstance(nodes, list):
        return all(isinstance(node, int) and 0 <= node < count for node in nodes)
    vector = cast(vec[i32], nodes)
    return all(0 <= i64(node) < count for node in vector)
