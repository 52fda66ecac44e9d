"""Turns shortcuts back into the arcs that they stand for."""

from __future__ import annotations

from typing import final

from librt.vecs import extend, vec
from mypy_extensions import i32, i64

from waypost.contracts import Graph
from waypost_cch._kernels.metric import Metric
from waypost_cch._kernels.records import UNKNOWN, arc_in, one_if_shortcut, slot_after, slot_before


@final
class Unpacker:
    """`parts` says what each slot unpacks to. With a `metric`, that is worked out on demand."""

    def __init__(self, parts: vec[i64], metric: Metric | None) -> None:
        self.parts = parts
        self.metric = metric
        self.value = vec[i64]()
        self.after = vec[i64]()
        self.pending = vec[i64]()

    def unpack(self, slots: vec[i64]) -> vec[i32]:
        """The input arcs of a path of slots.

        It splits a whole level of shortcuts at a time, so that their cache misses overlap. The
        path is a linked list of items meanwhile: `after` gives the next, and `value` its parts.
        """
        metric = self.metric
        if metric is not None and len(self.parts) == 0:
            metric.topology.index()
            self.parts = vec[i64]([UNKNOWN] * len(metric.weights))
        known = self.parts
        count = waiting = len(slots)
        value, after, pending = self._room(count)
        for item in range(count):
            value[item] = slots[item]
            after[item] = item + 1
            pending[item] = item
        while waiting > 0:
            value, after, pending = self._room(count + waiting)
            shortcuts: i64 = 0
            for index in range(waiting):
                item = pending[index]
                parts = known[value[item]]
                if parts == UNKNOWN and metric is not None:
                    parts = known[value[item]] = metric.cheapest(value[item])[1]
                value[item] = parts
                pending[shortcuts] = item
                shortcuts += one_if_shortcut(parts)
            for index in range(shortcuts):
                item = pending[index]
                value[count] = slot_after(value[item])
                value[item] = slot_before(value[item])
                after[count] = after[item]
                after[item] = pending[shortcuts + index] = count
                count += 1
            waiting = 2 * shortcuts
        arcs = vec[i32]([0] * count)
        item = 0
        for index in range(count):
            arcs[index] = i32(arc_in(value[item]))
            item = after[item]
        return arcs

    def _room(self, items: i64) -> tuple[vec[i64], vec[i64], vec[i64]]:
        if items > len(self.value):
            self.value = extend(self.value, vec[i64]([0] * items))
            self.after = extend(self.after, vec[i64]([0] * items))
            self.pending = extend(self.pending, vec[i64]([0] * items))
        return self.value, self.after, self.pending


def nodes_along(graph: Graph, first: i64, arcs: vec[i32]) -> vec[i32]:
    head = graph.head
    nodes = vec[i32]([i32(first)] * (len(arcs) + 1))
    for index in range(len(arcs)):
        nodes[index + 1] = head[i64(arcs[index])]
    return nodes


def listed(values: vec[i32]) -> list[int]:
    """Several times as fast as `list` is from Python."""
    return [int(values[index]) for index in range(len(values))]
