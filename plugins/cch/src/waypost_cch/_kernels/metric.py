"""The weights of a hierarchy: customizing and mending them."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE, Queue
from waypost_cch._kernels.records import (
    DOWN,
    UNKNOWN,
    UP,
    arc_parts,
    downward,
    edge_of,
    is_downward,
    mask_if_negative,
    reversed_slot,
    shortcut_parts,
    slot_of,
    upward,
)
from waypost_cch._kernels.topology import Topology

# Above every real cost, and small enough that two can be added.
FAR: Final = 1 << 61


@final
class Metric:
    """A slot's weight is the cheapest way between its ends over lower nodes only."""

    def __init__(self, topology: Topology, arc_weights: vec[i64], weights: vec[i64]) -> None:
        self.topology = topology
        self.arc_weights = arc_weights
        self.weights = weights

    def customize(self) -> None:
        topology = self.topology
        self.weights = weights = vec[i64]([FAR] * (2 * len(topology.head)))
        slot_of_arc = topology.slot_of_arc
        arc_weights = self.arc_weights
        for arc in range(len(slot_of_arc)):
            slot = i64(slot_of_arc[arc])
            if slot != NONE and arc_weights[arc] < weights[slot]:
                weights[slot] = arc_weights[arc]
        first = topology.first
        head = topology.head
        for node in range(len(first) - 1):
            end = i64(first[node + 1])
            for edge in range(i64(first[node]), end - 1):
                up = weights[upward(edge)]
                down = weights[downward(edge)]
                # The node's higher neighbours are all neighbours of this one too, in the same order.
                top = i64(first[i64(head[edge])])
                for other in range(edge + 1, end):
                    wanted = head[other]
                    while head[top] != wanted:
                        top += 1
                    gain = down + weights[2 * other + UP] - weights[2 * top + UP]
                    weights[2 * top + UP] += gain & mask_if_negative(gain)
                    gain = up + weights[2 * other + DOWN] - weights[2 * top + DOWN]
                    weights[2 * top + DOWN] += gain & mask_if_negative(gain)
                    top += 1

    def update(self, arcs: vec[i32], heap: Queue) -> i64:
        """Mend the weights after some arcs have changed, and say how many edges that took."""
        topology = self.topology
        topology.index()
        weights = self.weights
        for arc in arcs:
            if topology.slot_of_arc[i64(arc)] != NONE:
                edge = edge_of(i64(topology.slot_of_arc[i64(arc)]))
                heap.push(edge, edge)
        touched: i64 = 0
        last: i64 = NONE
        edge = heap.pop()
        while edge != NONE:
            if edge != last:
                touched += 1
                up = weights[upward(edge)]
                down = weights[downward(edge)]
                weights[upward(edge)] = self.cheapest(upward(edge))[0]
                weights[downward(edge)] = self.cheapest(downward(edge))[0]
                if weights[upward(edge)] != up or weights[downward(edge)] != down:
                    self._pass_on(edge, up, down, heap)
            last = edge
            edge = heap.pop()
        return touched

    def _pass_on(self, edge: i64, old_up: i64, old_down: i64, heap: Queue) -> None:
        """Queue the edges above that relied on this one, or that it now improves."""
        topology = self.topology
        weights = self.weights
        node = i64(topology.tail[edge])
        here = i64(topology.head[edge])
        up = min(old_up, weights[upward(edge)])
        down = min(old_down, weights[downward(edge)])
        for other in range(i64(topology.first[node]), i64(topology.first[node + 1])):
            if other != edge:
                there = i64(topology.head[other])
                top = topology.edge(min(here, there), max(here, there))
                outward = slot_of(top, i64(there < here))
                if (
                    down + weights[upward(other)] <= weights[outward]
                    or up + weights[downward(other)] <= weights[reversed_slot(outward)]
                ):
                    heap.push(top, top)

    def cheapest(self, slot: i64) -> tuple[i64, i64]:
        """A slot's weight and its entry for `parts`, from the arcs and the triangles below it."""
        topology = self.topology
        weights = self.weights
        best: i64 = FAR
        parts: i64 = UNKNOWN
        arc = i64(topology.first_arc[slot])
        while arc != NONE:
            if self.arc_weights[arc] < best:
                best = self.arc_weights[arc]
                parts = arc_parts(arc)
            arc = i64(topology.next_arc[arc])
        low = i64(topology.tail[edge_of(slot)])
        high = topology.head[edge_of(slot)]
        head = topology.head
        for index in range(i64(topology.first_below[low]), i64(topology.first_below[low + 1])):
            to_low = i64(topology.below[index])
            to_high = (
                topology.edge(i64(topology.tail[to_low]), i64(high))
                if to_low + 1 < len(head)
                else NONE
            )
            if to_high != NONE:
                before = downward(to_high if is_downward(slot) else to_low)
                after = upward(to_low if is_downward(slot) else to_high)
                if weights[before] + weights[after] < best:
                    best = weights[before] + weights[after]
                    parts = shortcut_parts(before, after)
        return best, parts
