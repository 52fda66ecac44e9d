"""The labeling method (Zhan 1997), composed of a queue and optional other strategies.

Invariant: each reached node holds the cost of a real path, and waits in the queue if that label
changed after its last scan. Any scan order is therefore exact, and the search may stop as soon
as no waiting node has a key within the cutoff.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import extend, vec
from mypy_extensions import i32, i64

from waypost._kernels.goals import Goals
from waypost.contracts import (
    INFINITY,
    NONE,
    Graph,
    Heuristic,
    Pruner,
    Queue,
    SearchState,
    TieBreaker,
)

_WAITING: Final = -(1 << 63)
_COST_BITS: Final = (1 << 63) - 1
_HEAD_BITS: Final = (1 << 32) - 1
_LAST_STAMP: Final = 1 << 61
_BATCH: Final = 512


class QueueFault(Exception):
    """The queue broke its contract in a way that the search can see."""


@final
class Search(SearchState):
    """Working memory for one query at a time on one graph.

    A label is `stamp + cost`, with the sign bit set while the node waits. Each query's stamp
    lies above every earlier label, so `(label - stamp) & _COST_BITS` is the cost of a node that
    it has reached and more than INFINITY for any other. Nothing is refilled between queries.
    """

    def __init__(self, graph: Graph, queue: Queue, exact_order: bool) -> None:
        super().__init__(graph)
        self.queue = queue
        self.exact_order = exact_order
        self.tie_breaker: TieBreaker | None = None
        self.heuristic: Heuristic | None = None
        self.pruners: list[Pruner] = []
        self.labels = vec[i64]([0] * graph.node_count)
        self.parents = vec[i32]([0] * graph.node_count)
        self.estimates = vec[i64]()
        self.goals = Goals(graph.site_count, graph.arc_costs)
        self.packed = vec[i64]()
        self.packed_shift: i64 = 0
        self.batch = vec[i32]([0] * _BATCH)
        self.offered = vec[i32]()
        self.offers = vec[i64]()
        self.stamp: i64 = 0
        self.highest_cost: i64 = 0
        self.prefetched: i64 = 0
        self.clock: i64 = 0
        self.limit: i64 = 0
        self.cutoff: i64 = 0
        self.has_goals = False
        self.wants_ties = False
        self.waiting: i64 = 0
        self.settled: i64 = 0
        self.relaxed: i64 = 0
        self.pushes: i64 = 0
        self.pops: i64 = 0

    def compose(
        self, tie_breaker: TieBreaker | None, heuristic: Heuristic | None, pruners: list[Pruner]
    ) -> None:
        self.tie_breaker = tie_breaker
        self.heuristic = heuristic
        self.pruners = pruners
        if heuristic is not None and len(self.estimates) == 0:
            self.estimates = vec[i64]([0] * self.graph.node_count)

    def begin(
        self,
        sources: list[tuple[int, int]],
        goals: list[list[tuple[int, int]]],
        wanted: i64,
        limit: i64,
        clock: i64,
    ) -> None:
        """Start a query that ends when the `wanted` cheapest goals are known, or at `limit`."""
        self.stamp += self.highest_cost + 1
        self.highest_cost = 0
        if self.stamp > _LAST_STAMP:
            self.labels = vec[i64]([0] * self.graph.node_count)
            self.stamp = 1
        self.sources = sources
        self.targets = goals[0] if len(goals) == 1 else []
        self.goals.reset(goals, wanted)
        self.has_goals = len(goals) > 0
        self.wants_ties = self.tie_breaker is not None or wanted < len(goals)
        self.cutoff = self.limit = limit
        self.clock = clock
        self.waiting = self.settled = self.relaxed = self.pushes = self.pops = 0
        self.queue.start(self)
        if self.tie_breaker is not None:
            self.tie_breaker.start(self)
        if self.heuristic is not None:
            self.heuristic.start(self)
        for pruner in self.pruners:
            pruner.start(self)
        for node, cost in sources:
            if cost <= limit and cost < self.cost(node):
                self._improve(NONE, NONE, node, cost)

    def advance(self, pops: i64) -> bool:
        """Take about `pops` nodes from the queue; True when the query is answered.

        Python notices Ctrl-C between two calls.
        """
        if (
            self.heuristic is None
            and self.tie_breaker is None
            and self.graph.arc_costs is None
            and len(self.pruners) == 0
        ):
            return self._advance_plain(self.pops + pops)
        first_out = self.graph.first_out
        for _ in range(pops):
            node = self.take()
            if node == NONE:
                return True
            if self._key(node) > self.cutoff:
                if self.exact_order or self.queue.lower_bound() > self.cutoff:
                    return True
                continue
            if self.has_goals:
                self._note_arrival(node)
            self.settled += 1
            for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
                self.relax(node, arc)
        return False

    def take(self) -> i64:
        """The next waiting node, which then no longer waits, or NONE."""
        while self.waiting > 0:
            node = self.queue.pop()
            if node < 0 or node >= len(self.labels) or self.cost(node) == INFINITY:
                raise QueueFault(self._describe_bad_pop(node))
            self.pops += 1
            if self.labels[node] < 0:
                self.labels[node] &= _COST_BITS
                self.waiting -= 1
                return node
        return NONE

    def _advance_plain(self, last_pop: i64) -> bool:
        """The same loop for a queue alone, a batch of nodes at a time.

        It lists the arcs that improve a label without branching on them, since no processor
        guesses those right, and then applies the list. `x >> 63` is -1 if x < 0, and else 0.
        """
        queue = self.queue
        first_out = self.graph.first_out
        if len(self.packed) < self.graph.arc_count:
            self._pack()
        packed = self.packed
        shift = self.packed_shift
        labels = self.labels
        parents = self.parents
        batch = self.batch
        offered = self.offered
        offers = self.offers
        stamp = self.stamp
        while self.waiting > 0 and self.pops < last_pop:
            count = queue.pop_many(batch)
            if count <= 0:
                raise QueueFault(self._describe_bad_pop(NONE))
            self.pops += count
            if count > 1:
                self._prefetch(count)
            listed: i64 = 0
            settled: i64 = 0
            relaxed: i64 = 0
            beyond: i64 = 0
            for index in range(count):
                node = i64(batch[index])
                if node < 0 or node >= len(labels) or labels[node] & _COST_BITS < stamp:
                    raise QueueFault(self._describe_bad_pop(node))
                if labels[node] >= 0:
                    continue
                label = labels[node] & _COST_BITS
                labels[node] = label
                cost = label - stamp
                if self.has_goals:
                    if cost > self.cutoff:
                        beyond += 1
                        continue
                    self._note_arrival(node)
                first = i64(first_out[node])
                end = i64(first_out[node + 1])
                settled += 1
                relaxed += end - first
                if relaxed > len(offers):
                    self.offers = offers = extend(offers, vec[i64]([0] * relaxed))
                    self.offered = offered = extend(offered, vec[i32]([0] * relaxed))
                for arc in range(first, end):
                    both = packed[arc]
                    offer = cost + ((both >> 32) << shift)
                    offers[listed] = offer
                    offered[listed] = i32(arc)
                    listed -= (offer - ((labels[both & _HEAD_BITS] - stamp) & _COST_BITS)) >> 63
            cutoff = self.cutoff
            highest = self.highest_cost
            waiting = self.waiting - settled - beyond
            pushes: i64 = 0
            for index in range(listed):
                arc = i64(offered[index])
                head = packed[arc] & _HEAD_BITS
                offer = offers[index]
                if shift > 0:
                    offer += self.graph.weight[arc] & ((1 << shift) - 1)
                held = (labels[head] - stamp) & _COST_BITS
                if offer < held and offer <= cutoff:
                    waiting += 1 + ((labels[head] & (held - INFINITY)) >> 63)
                    labels[head] = (stamp + offer) | _WAITING
                    parents[head] = i32(arc)
                    highest |= offer
                    offered[pushes] = i32(head)
                    offers[pushes] = offer
                    pushes += 1
            self.highest_cost = highest
            self.waiting = waiting
            self.settled += settled
            self.relaxed += relaxed
            self.pushes += pushes
            queue.push_many(offered, offers, pushes)
            if beyond > 0 and (self.exact_order or queue.lower_bound() > cutoff):
                return True
        return self.waiting == 0

    def _pack(self) -> None:
        """Put each arc's head and the top 31 bits of its weight in one word.

        A search mostly waits for memory, and this halves the cache lines that a scan reads.
        A closed arc becomes a loop, which improves nothing.
        """
        graph = self.graph
        while graph.max_weight >> self.packed_shift >= 1 << 31:
            self.packed_shift += 1
        shift = self.packed_shift
        first_out = graph.first_out
        heads = graph.head
        weights = graph.weight
        self.packed = packed = vec[i64]([0] * graph.arc_count)
        for node in range(graph.node_count):
            for arc in range(i64(first_out[node]), i64(first_out[node + 1])):
                if weights[arc] < INFINITY:
                    packed[arc] = ((weights[arc] >> shift) << 32) | i64(heads[arc])
                else:
                    packed[arc] = node

    def _prefetch(self, count: i64) -> None:
        """Touch the batch's arcs in one short loop, so that their cache misses overlap."""
        batch = self.batch
        first_out = self.graph.first_out
        packed = self.packed
        seen: i64 = 0
        for index in range(count):
            node = i64(batch[index])
            if 0 <= node < len(first_out) and i64(first_out[node]) < len(packed):
                seen ^= packed[i64(first_out[node])]
        self.prefetched = seen

    def relax(self, tail: i64, arc: i64) -> None:
        offer = self.cost_via(tail, arc)
        if offer == INFINITY:
            return
        self.relaxed += 1
        head = i64(self.graph.head[arc])
        held = self.cost(head)
        if offer < held:
            self._improve(tail, arc, head, offer)
        elif offer == held and self.tie_breaker is not None:
            self._break_tie(self.tie_breaker, tail, arc, head)

    def cost_via(self, tail: i64, arc: i64) -> i64:
        for pruner in self.pruners:
            if pruner.skip(tail, arc):
                return INFINITY
        cost = self.cost(tail)
        arc_costs = self.graph.arc_costs
        step = self.graph.weight[arc]
        if arc_costs is not None and step < INFINITY and cost < INFINITY:
            step = max(arc_costs.cost(arc, self.clock + cost), step)
        return INFINITY if step > self.cutoff - cost else cost + step

    def _improve(self, tail: i64, arc: i64, head: i64, cost: i64) -> None:
        heuristic = self.heuristic
        if heuristic is not None:
            # Asked once per node, so a key never rises even if the heuristic sharpens.
            if self.cost(head) == INFINITY:
                self.estimates[head] = max(heuristic.estimate(head), 0)
            if self.estimates[head] > self.cutoff - cost:
                return
        self.highest_cost |= cost
        self.parents[head] = i32(arc)
        self._label(head, cost)
        if self.tie_breaker is not None:
            self.tie_breaker.accept(tail, arc, head)
        self.queue.push(head, self._key(head))

    def _break_tie(self, tie_breaker: TieBreaker, tail: i64, arc: i64, head: i64) -> None:
        if not tie_breaker.decide_same_key(tail, arc, head) or self._leads_to(head, tail):
            return
        before = tie_breaker.label(head)
        self.parents[head] = i32(arc)
        tie_breaker.accept(tail, arc, head)
        # Unlike in Pajor's Algorithm 1, a scanned node passes its better label on.
        if not self.is_waiting(head) and tie_breaker.label(head) < before:
            self._label(head, self.cost(head))
            self.queue.push(head, self._key(head))

    def _leads_to(self, head: i64, tail: i64) -> bool:
        """Whether the path to `tail` comes from `head`, so that the tie would close a loop."""
        node = tail
        while self.cost(node) == self.cost(head):
            if node == head:
                return True
            if self.parents[node] == NONE:
                break
            node = self.graph.tail(i64(self.parents[node]))
        return False

    def _label(self, node: i64, cost: i64) -> None:
        if not self.is_waiting(node):
            self.waiting += 1
        self.labels[node] = (self.stamp + cost) | _WAITING
        self.pushes += 1

    def _key(self, node: i64) -> i64:
        return self.cost(node) + (0 if self.heuristic is None else self.estimates[node])

    def _note_arrival(self, node: i64) -> None:
        site = node if len(self.graph.site) == 0 else i64(self.graph.site[node])
        goals = self.goals
        if site == NONE or goals.first_exit[site] == NONE:
            return
        label = 0 if self.tie_breaker is None else self.tie_breaker.label(node)
        goals.reach(site, node, self.cost(node), label, self.limit, self.clock)
        if goals.bound < INFINITY:
            self.cutoff = goals.bound if self.wants_ties else goals.bound - 1

    def _describe_bad_pop(self, node: i64) -> str:
        if node == NONE:
            return f"it said it was empty while {self.waiting} pushed node(s) were still in it"
        return f"it gave node {node}, which was not pushed in this query"

    def cost(self, node: i64) -> i64:
        return min((self.labels[node] - self.stamp) & _COST_BITS, INFINITY)

    def parent_arc(self, node: i64) -> i64:
        return i64(self.parents[node]) if self.cost(node) < INFINITY else NONE

    def is_waiting(self, node: i64) -> bool:
        return self.labels[node] < 0 and self.cost(node) < INFINITY
