"""Marks the arcs that lead to a target. A mark is ORed into `marks[arc]`."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, Graph

# A `TimeSweep` packs two numbers into each arc and each label, one of them above this many bits.
LOW_BITS: Final = 32
_LOW_MASK: Final = (1 << LOW_BITS) - 1


def _mask_if_negative(value: i64) -> i64:
    """Every bit or none, for choosing without a branch that would be mispredicted."""
    return value >> 63


def mark_tight_arcs(graph: Graph, costs: vec[i64], bits: vec[i64], marks: vec[i64]) -> None:
    """Mark every arc on a cheapest path, given each node's cost to the target."""
    first_out = graph.first_out
    head = graph.head
    weight = graph.weight
    for node in range(graph.node_count):
        cost = costs[node]
        if cost < INFINITY:
            bit = bits[node]
            for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
                excess = cost - weight[arc] - costs[i64(head[arc])]
                marks[arc] |= bit & ~_mask_if_negative(excess)


def mark_chosen_arcs(
    graph: Graph,
    costs: vec[i64],
    order: vec[i32],
    step: vec[i64],
    bias: vec[i64],
    bits: vec[i64],
    marks: vec[i64],
) -> None:
    """Mark one cheapest arc per node: the least sum of `step`, then the least `bias` at its head.

    `order` lists the reached nodes by cost. Arcs that cost nothing are all kept, since choosing
    among them could close a loop.
    """
    sums = vec[i64]([0] * graph.node_count)
    for entry in order:
        node = i64(entry)
        chosen: i64 = NONE
        best: i64 = INFINITY
        for arc in range(i64(graph.first_out[node]), i64(graph.first_out[node + 1])):
            head = i64(graph.head[arc])
            if costs[node] - graph.weight[arc] == costs[head]:
                if graph.weight[arc] == 0:
                    marks[arc] |= bits[node]
                elif sums[head] + step[arc] + bias[head] < best:
                    best = sums[head] + step[arc] + bias[head]
                    chosen = arc
        if chosen != NONE:
            marks[chosen] |= bits[node]
            sums[node] = sums[i64(graph.head[chosen])] + step[chosen]


def topological_order(graph: Graph, nodes: vec[i32]) -> vec[i32]:
    """The nodes in the order in which a depth-first search over arcs of no cost finishes them."""
    order = vec[i32](capacity=len(nodes))
    next_arc = vec[i32]([NONE] * graph.node_count)
    stack = vec[i32]([0] * graph.node_count)
    for root in nodes:
        if next_arc[i64(root)] != NONE:
            continue
        stack[0] = root
        next_arc[i64(root)] = graph.first_out[i64(root)]
        depth: i64 = 1
        while depth > 0:
            node = i64(stack[depth - 1])
            arc = i64(next_arc[node])
            if arc == i64(graph.first_out[node + 1]):
                order = append(order, i32(node))
                depth -= 1
                continue
            next_arc[node] += 1
            head = i64(graph.head[arc])
            if graph.weight[arc] == 0 and next_arc[head] == NONE:
                next_arc[head] = graph.first_out[head]
                stack[depth] = i32(head)
                depth += 1
    return order


def _head_in(packed: i64) -> i64:
    return packed & _LOW_MASK


def _second_cost_in(packed: i64) -> i64:
    return (packed >> LOW_BITS) & _LOW_MASK


def _arrival_label(time: i64) -> i64:
    return time << LOW_BITS


@final
class TimeSweep:
    """Finds every node's best way to a site in one pass against time.

    All paths between two nodes of a time-expanded graph take equally long, so a node needs only
    the earliest arrival that it leads to, with a second cost in the low 32 bits to break ties.
    Nodes are numbered so that arcs lead to lower numbers, except in the spans listed in `loops`:
    there, hops of zero seconds form a cycle, and the pass repeats until nothing changes.
    """

    def __init__(
        self,
        first_out: vec[i32],
        arcs: vec[i64],
        time: vec[i32],
        site: vec[i32],
        location: vec[i32],
        loops: list[list[int]],
    ) -> None:
        self.first_out = first_out
        # Second cost in the high half, head in the low half.
        self.arcs = arcs
        self.time = time
        self.site = site
        self.location = location
        self.loops = loops
        # One more, for shut arcs to lead to.
        self.labels = vec[i64]([INFINITY] * (len(time) + 1))

    def mark(
        self, target: i64, keep_all: bool, bias: vec[i64], bits: vec[i64], marks: vec[i64]
    ) -> None:
        """`bits` and `bias`, which may be empty, are by location."""
        done: i64 = 0
        for start, end in [*self.loops, [len(self.time), len(self.time)]]:
            if keep_all or len(bias) > 0:
                self._label(target, done, start)
                self._mark_ties(target, done, start, keep_all, bias, bits, marks)
            else:
                self._label_and_mark(target, done, start, bits, marks)
            for node in range(i64(start), i64(end)):
                self.labels[node] = INFINITY
            while self._label(target, start, end):
                pass
            self._mark_ties(target, start, end, True, bias, bits, marks)
            done = end

    def _label_and_mark(
        self, target: i64, start: i64, end: i64, bits: vec[i64], marks: vec[i64]
    ) -> None:
        """Of equal arcs the last wins, which is to wait rather than to set off early."""
        first_out = self.first_out
        arcs = self.arcs
        labels = self.labels
        site = self.site
        location = self.location
        for node in range(start, end):
            best: i64 = INFINITY - 1
            chosen: i64 = NONE
            for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
                offer = labels[_head_in(arcs[arc])] + _second_cost_in(arcs[arc])
                worse = _mask_if_negative(best - offer)
                # Each keeps its old value where the offer is worse, and else takes the new one.
                best = offer ^ ((offer ^ best) & worse)
                chosen = arc ^ ((arc ^ chosen) & worse)
            if i64(site[node]) == target:
                labels[node] = _arrival_label(i64(self.time[node]))
            elif chosen == NONE:
                labels[node] = INFINITY
            else:
                labels[node] = best
                marks[chosen] |= bits[i64(location[node])]

    def _label(self, target: i64, start: i64, end: i64) -> bool:
        changed = False
        for node in range(start, end):
            best: i64 = INFINITY
            if i64(self.site[node]) == target:
                best = _arrival_label(i64(self.time[node]))
            for arc in range(i64(self.first_out[node]), i64(self.first_out[node + 1])):
                best = min(
                    best, self.labels[_head_in(self.arcs[arc])] + _second_cost_in(self.arcs[arc])
                )
            changed = changed or best != self.labels[node]
            self.labels[node] = best
        return changed

    def _mark_ties(
        self,
        target: i64,
        start: i64,
        end: i64,
        keep_all: bool,
        bias: vec[i64],
        bits: vec[i64],
        marks: vec[i64],
    ) -> None:
        labels = self.labels
        for node in range(start, end):
            if labels[node] == INFINITY or i64(self.site[node]) == target:
                continue
            bit = bits[i64(self.location[node])]
            chosen: i64 = NONE
            best: i64 = INFINITY
            for arc in range(i64(self.first_out[node]), i64(self.first_out[node + 1])):
                head = _head_in(self.arcs[arc])
                if labels[head] + _second_cost_in(self.arcs[arc]) == labels[node]:
                    if keep_all:
                        marks[arc] |= bit
                    elif bias[i64(self.location[head])] <= best:
                        best = bias[i64(self.location[head])]
                        chosen = arc
            if chosen != NONE:
                marks[chosen] |= bit
