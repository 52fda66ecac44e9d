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
from waypost._kernels.words import (
    WAITING,
    cost_in,
    high_half,
    low_half,
    one_if_negative,
    one_if_waiting,
    packed_arcs,
    pair,
    scanned,
)
from waypost.contracts import (
    INFINITY,
    NONE,
    ArcCosts,
    Graph,
    Heuristic,
    Pruner,
    Queue,
    SearchState,
    TieBreaker,
)

# Whose code the search is calling, so that an exception can be put down to it.
QUEUE: Final = 0
TIE_BREAKER: Final = 1
HEURISTIC: Final = 2
PRUNER: Final = 3
MODEL: Final = 4

_LAST_STAMP: Final = 1 << 61
_BATCH: Final = 512


class QueueFault(Exception):
    """The queue broke its contract in a way that the search can see."""


@final
class Search(SearchState):
    """Working memory for one query at a time on one graph."""

    def __init__(self, graph: Graph, queue: Queue, exact_order: bool) -> None:
        super().__init__(graph)
        self.queue = queue
        self.exact_order = exact_order
        self.tie_breaker: TieBreaker | None = None
        self.heuristic: Heuristic | None = None
        self.pruner: Pruner | None = None
        self.calling: i64 = QUEUE
        self.labels = vec[i64]([0] * graph.node_count)
        self.parents = vec[i32]([0] * graph.node_count)
        self.estimates = vec[i64]()
        self.packed = packed_arcs(graph)
        self.goals = Goals(graph.site_count, graph.arc_costs)
        # In a bidirectional search, the one that comes from the other end.
        self.opposite: Search | None = None
        self.meeting_cost: i64 = INFINITY
        self.meeting_node: i64 = NONE
        self.batch = vec[i32]([0] * _BATCH)
        # A batch's listed arcs, each paired with its tail, and what they offer their heads.
        self.listed = vec[i64]()
        self.offers = vec[i64]()
        self.heads = vec[i32]()
        self.stamp: i64 = 0
        self.highest_cost: i64 = 0
        self.prefetched: i64 = 0
        self.clock: i64 = 0
        self.limit: i64 = 0
        self.cutoff: i64 = 0
        self.last_key: i64 = 0
        self.is_whole = True
        self.has_goals = False
        self.wants_ties = False
        self.waiting: i64 = 0
        self.settled: i64 = 0
        self.relaxed: i64 = 0
        self.pushes: i64 = 0
        self.pops: i64 = 0

    def compose(
        self, tie_breaker: TieBreaker | None, heuristic: Heuristic | None, pruner: Pruner | None
    ) -> None:
        self.tie_breaker = tie_breaker
        self.heuristic = heuristic
        self.pruner = pruner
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
        # A strategy that raised may have left labels above `highest_cost`, though within the limit.
        self.stamp += (self.highest_cost if self.is_whole else self.limit) + 1
        self.is_whole = True
        self.highest_cost = 0
        if self.stamp > _LAST_STAMP:
            self.labels = vec[i64]([0] * self.graph.node_count)
            self.stamp = 1
        self.sources = sources
        self.targets = goals[0] if len(goals) == 1 else []
        self.goals.reset(goals, wanted)
        self.has_goals = len(goals) > 0
        self.wants_ties = self.tie_breaker is not None or wanted < len(goals)
        self.opposite = None
        self.cutoff = self.limit = limit
        self.clock = clock
        self.last_key = self.waiting = self.settled = self.relaxed = self.pushes = self.pops = 0
        self._start_strategies()
        for node, cost in sources:
            self._offer_now(NONE, NONE, node, cost)

    def _start_strategies(self) -> None:
        self.calling = QUEUE
        self.queue.start(self)
        if self.tie_breaker is not None:
            self.calling = TIE_BREAKER
            self.tie_breaker.start(self)
        if self.heuristic is not None:
            self.calling = HEURISTIC
            self.heuristic.start(self)
        if self.pruner is not None:
            self.calling = PRUNER
            self.pruner.start(self)

    def advance(self, pops: i64) -> bool:
        """Take about `pops` nodes from the queue, a batch at a time; True once the query is answered.

        A first pass lists the arcs that would improve a label. It never branches on an arc, so
        its waits for memory overlap. Only the second pass, over that list, asks the strategies.
        """
        queue, tie_breaker, heuristic = self.queue, self.tie_breaker, self.heuristic
        pruner, opposite, arc_costs = self.pruner, self.opposite, self.graph.arc_costs
        first_out, head_of, weight = self.graph.first_out, self.graph.head, self.graph.weight
        packed, is_packed = self.packed, len(self.packed) > 0
        site_of, first_exit = self.graph.site, self.goals.first_exit
        labels, parents, estimates = self.labels, self.parents, self.estimates
        batch, listed, offers, heads = self.batch, self.listed, self.offers, self.heads
        stamp, cutoff, has_goals = self.stamp, self.cutoff, self.has_goals
        # An arc that only equals a label is of interest to a tie-breaker.
        margin: i64 = 0 if tie_breaker is None else 1
        needs_tail = not (tie_breaker is None and pruner is None and arc_costs is None)
        self.is_whole = False
        while self.waiting > 0 and pops > 0:
            self.calling = QUEUE
            popped = queue.pop_many(batch)
            if popped <= 0:
                raise QueueFault(self._describe_bad_pop(NONE))
            pops -= popped
            if popped > 1:
                self._prefetch(popped)
            count: i64 = 0
            settled: i64 = 0
            relaxed: i64 = 0
            beyond: i64 = 0
            for index in range(popped):
                node = i64(batch[index])
                if node < 0 or node >= len(labels) or scanned(labels[node]) < stamp:
                    raise QueueFault(self._describe_bad_pop(node))
                if labels[node] >= 0:
                    continue
                labels[node] = label = scanned(labels[node])
                cost = label - stamp
                if (cost if heuristic is None else cost + estimates[node]) > cutoff:
                    beyond += 1
                    continue
                if has_goals:
                    site = node if len(site_of) == 0 else i64(site_of[node])
                    if site != NONE and first_exit[site] != NONE:
                        cutoff = self._arrive(site, node, cost)
                elif opposite is not None:
                    self._meet(opposite, node, cost, settled == 0)
                first = i64(first_out[node])
                end = i64(first_out[node + 1])
                settled += 1
                relaxed += end - first
                if relaxed > len(offers):
                    self._make_room(relaxed)
                    listed, offers, heads = self.listed, self.offers, self.heads
                for arc in range(first, end):
                    if is_packed:
                        head = low_half(packed[arc])
                        offer = cost + high_half(packed[arc])
                    else:
                        head = i64(head_of[arc])
                        offer = cost + weight[arc]
                    listed[count] = pair(node, arc)
                    heads[count] = i32(head)
                    offers[count] = offer
                    count += one_if_negative(offer - margin - cost_in(labels[head], stamp))
            woken: i64 = 0
            highest: i64 = 0
            pushes: i64 = 0
            for index in range(count):
                tail = high_half(listed[index])
                arc = low_half(listed[index])
                offer = offers[index]
                if needs_tail:
                    # A tail that this batch has improved will be scanned again.
                    if labels[tail] < 0 or offer > cutoff:
                        continue
                    if pruner is not None:
                        self.calling = PRUNER
                        if pruner.skip(tail, arc):
                            relaxed -= 1
                            continue
                    if arc_costs is not None:
                        offer = self._timed_offer(arc_costs, tail, arc, offer)
                head = i64(heads[index])
                held = cost_in(labels[head], stamp)
                if offer - margin >= held or offer > cutoff:
                    continue
                if offer == held and not self._wins_tie(tail, arc, head):
                    continue
                key = offer
                if heuristic is not None:
                    if held >= INFINITY:
                        estimates[head] = self._estimate(heuristic, head)
                    key += estimates[head]
                    if key > cutoff:
                        continue
                woken += 1 - one_if_waiting(labels[head], held)
                highest |= offer
                labels[head] = (stamp + offer) | WAITING
                parents[head] = i32(arc)
                if tie_breaker is not None and offer < held:
                    self.calling = TIE_BREAKER
                    tie_breaker.accept(tail, arc, head)
                heads[pushes] = i32(head)
                offers[pushes] = key
                pushes += 1
            self.highest_cost |= highest
            self.waiting += woken - settled - beyond
            self.pops += popped
            self.settled += settled
            self.relaxed += relaxed
            self.pushes += pushes
            self.calling = QUEUE
            queue.push_many(heads, offers, pushes)
            if beyond > 0 and ((self.exact_order and settled == 0) or queue.lower_bound() > cutoff):
                self.waiting = 0
        self.is_whole = True
        return self.waiting == 0

    def _make_room(self, arcs: i64) -> None:
        self.listed = extend(self.listed, vec[i64]([0] * arcs))
        self.offers = extend(self.offers, vec[i64]([0] * arcs))
        self.heads = extend(self.heads, vec[i32]([0] * arcs))

    def _prefetch(self, count: i64) -> None:
        """Touch the batch's arcs in one short loop, so that their cache misses overlap."""
        batch, first_out = self.batch, self.graph.first_out
        arcs = self.packed if len(self.packed) > 0 else self.graph.weight
        seen: i64 = 0
        for index in range(count):
            node = i64(batch[index])
            if 0 <= node < len(first_out) and i64(first_out[node]) < len(arcs):
                seen ^= arcs[i64(first_out[node])]
        self.prefetched = seen

    def _arrive(self, site: i64, node: i64, cost: i64) -> i64:
        """Tell the goals of a node at one of their exits. Returns the new cutoff."""
        self.calling = TIE_BREAKER
        label: i64 = 0 if self.tie_breaker is None else self.tie_breaker.label(node)
        self.calling = MODEL
        goals = self.goals
        goals.reach(site, node, cost, label, self.limit, self.clock)
        if goals.bound < INFINITY:
            self.cutoff = goals.bound if self.wants_ties else goals.bound - 1
        return self.cutoff

    def _meet(self, opposite: Search, node: i64, cost: i64, is_first_of_batch: bool) -> None:
        if is_first_of_batch:
            self.last_key = cost
        rest = cost_in(opposite.labels[node], opposite.stamp)
        if rest < self.meeting_cost - cost:
            self.meeting_cost = cost + rest
            self.meeting_node = node

    def _timed_offer(self, arc_costs: ArcCosts, tail: i64, arc: i64, least: i64) -> i64:
        self.calling = MODEL
        cost = self.cost(tail)
        return max(cost + min(arc_costs.cost(arc, self.clock + cost), INFINITY), least)

    def _estimate(self, heuristic: Heuristic, node: i64) -> i64:
        """Asked once per node, so a key never rises even if the heuristic sharpens."""
        self.calling = HEURISTIC
        return min(max(heuristic.estimate(node), 0), INFINITY)

    def _wins_tie(self, tail: i64, arc: i64, head: i64) -> bool:
        """Let the tie-breaker switch the head's way in. True if it must then be scanned again."""
        tie_breaker = self.tie_breaker
        if tie_breaker is None or arc == NONE or tail == head:
            return False
        self.calling = TIE_BREAKER
        if not tie_breaker.decide_same_key(tail, arc, head) or self._leads_to(head, tail):
            return False
        before = tie_breaker.label(head)
        self.parents[head] = i32(arc)
        tie_breaker.accept(tail, arc, head)
        # Unlike in Pajor's Algorithm 1, a scanned node passes its better label on.
        return not self.is_waiting(head) and tie_breaker.label(head) < before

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

    def _offer_now(self, tail: i64, arc: i64, head: i64, offer: i64) -> None:
        """The second pass for one offer: that of a source, or of an arc that a queue relaxes."""
        held = cost_in(self.labels[head], self.stamp)
        if offer > min(held, self.cutoff) or (
            offer == held and not self._wins_tie(tail, arc, head)
        ):
            return
        key = offer
        if self.heuristic is not None:
            if held >= INFINITY:
                self.estimates[head] = self._estimate(self.heuristic, head)
            key += self.estimates[head]
            if key > self.cutoff:
                return
        self.waiting += 1 - one_if_waiting(self.labels[head], held)
        self.highest_cost |= offer
        self.labels[head] = (self.stamp + offer) | WAITING
        self.parents[head] = i32(arc)
        if self.tie_breaker is not None and offer < held:
            self.calling = TIE_BREAKER
            self.tie_breaker.accept(tail, arc, head)
        self.pushes += 1
        self.calling = QUEUE
        self.queue.push(head, key)

    def _describe_bad_pop(self, node: i64) -> str:
        if node == NONE:
            return f"it said it was empty while {self.waiting} pushed node(s) were still in it"
        return f"it gave node {node}, which was not pushed in this query"

    def relax(self, tail: i64, arc: i64) -> None:
        offer = self.cost_via(tail, arc)
        if offer < INFINITY:
            caller = self.calling
            self.relaxed += 1
            self._offer_now(tail, arc, i64(self.graph.head[arc]), offer)
            self.calling = caller

    def cost_via(self, tail: i64, arc: i64) -> i64:
        cost = self.cost(tail)
        if self.graph.weight[arc] > self.cutoff - cost:
            return INFINITY
        offer, caller = cost + self.graph.weight[arc], self.calling
        self.calling = PRUNER
        if self.pruner is not None and self.pruner.skip(tail, arc):
            offer = INFINITY
        elif self.graph.arc_costs is not None:
            offer = self._timed_offer(self.graph.arc_costs, tail, arc, offer)
        self.calling = caller
        return INFINITY if offer > self.cutoff else offer

    def cost(self, node: i64) -> i64:
        return min(cost_in(self.labels[node], self.stamp), INFINITY)

    def parent_arc(self, node: i64) -> i64:
        return i64(self.parents[node]) if self.cost(node) < INFINITY else NONE

    def is_waiting(self, node: i64) -> bool:
        return self.labels[node] < 0 and self.cost(node) < INFINITY
