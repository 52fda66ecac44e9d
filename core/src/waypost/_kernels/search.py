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
    pair,
    scanned,
)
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

# Whose code the search is calling. From 0 up, it is a position among the pruners.
QUEUE: Final = -1
TIE_BREAKER: Final = -2
HEURISTIC: Final = -3
ARC_COSTS: Final = -4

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
        self.pruners: list[Pruner] = []
        self.calling: i64 = QUEUE
        self.labels = vec[i64]([0] * graph.node_count)
        self.parents = vec[i32]([0] * graph.node_count)
        self.estimates = vec[i64]()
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
        for number in range(len(self.pruners)):
            self.calling = number
            self.pruners[number].start(self)

    def advance(self, pops: i64) -> bool:
        """Take about `pops` nodes from the queue, a batch at a time; True once the query is answered.

        A first pass lists the arcs that would improve a label. It never branches on an arc, so
        its waits for memory overlap. Only the second pass, over that list, asks the strategies.
        """
        queue = self.queue
        tie_breaker = self.tie_breaker
        heuristic = self.heuristic
        first_out = self.graph.first_out
        head_of = self.graph.head
        weight = self.graph.weight
        labels = self.labels
        batch = self.batch
        listed = self.listed
        offers = self.offers
        heads = self.heads
        stamp = self.stamp
        # Arcs that only equal a label are of interest to a tie-breaker.
        margin: i64 = 0 if tie_breaker is None else 1
        filtered = len(self.pruners) > 0 or self.graph.arc_costs is not None
        composed = filtered or tie_breaker is not None or heuristic is not None
        watched = self.has_goals or self.opposite is not None
        last_pop = self.pops + pops
        while self.waiting > 0 and self.pops < last_pop:
            self.calling = QUEUE
            popped = queue.pop_many(batch)
            if popped <= 0:
                raise QueueFault(self._describe_bad_pop(NONE))
            self.pops += popped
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
                if watched and not self._visit(node, cost, settled == 0):
                    beyond += 1
                    continue
                first = i64(first_out[node])
                end = i64(first_out[node + 1])
                settled += 1
                relaxed += end - first
                if relaxed > len(offers):
                    self._make_room(relaxed)
                    listed, offers, heads = self.listed, self.offers, self.heads
                for arc in range(first, end):
                    offer = cost + weight[arc]
                    offers[count] = offer
                    listed[count] = pair(node, arc)
                    count += one_if_negative(
                        offer - margin - cost_in(labels[i64(head_of[arc])], stamp)
                    )
            self.waiting -= settled + beyond
            self.settled += settled
            self.relaxed += relaxed
            cutoff = self.cutoff
            pushes: i64 = 0
            for index in range(count):
                arc = low_half(listed[index])
                head = i64(head_of[arc])
                offer = key = offers[index]
                if composed:
                    tail = high_half(listed[index])
                    # A tail that this batch has improved will be scanned again.
                    if labels[tail] < 0 or offer > cutoff:
                        continue
                    if filtered:
                        offer = self._true_offer(tail, arc, offer)
                    key = self._decide(tail, arc, head, offer)
                    if key == NONE:
                        continue
                elif offer < cost_in(labels[head], stamp) and offer <= cutoff:
                    self._label(head, offer, arc)
                else:
                    continue
                heads[pushes] = i32(head)
                offers[pushes] = key
                pushes += 1
            self.pushes += pushes
            self.calling = QUEUE
            queue.push_many(heads, offers, pushes)
            if beyond > 0 and ((self.exact_order and settled == 0) or queue.lower_bound() > cutoff):
                return True
        return self.waiting == 0

    def _make_room(self, arcs: i64) -> None:
        self.listed = extend(self.listed, vec[i64]([0] * arcs))
        self.offers = extend(self.offers, vec[i64]([0] * arcs))
        self.heads = extend(self.heads, vec[i32]([0] * arcs))

    def _prefetch(self, count: i64) -> None:
        """Touch the batch's arcs in one short loop, so that their cache misses overlap."""
        batch = self.batch
        first_out = self.graph.first_out
        head = self.graph.head
        weight = self.graph.weight
        seen: i64 = 0
        for index in range(count):
            node = i64(batch[index])
            if 0 <= node < len(first_out) and i64(first_out[node]) < len(head):
                arc = i64(first_out[node])
                seen ^= weight[arc] ^ i64(head[arc])
        self.prefetched = seen

    def _visit(self, node: i64, cost: i64, is_first: bool) -> bool:
        """Note what a popped node means for the answer. False if it lies beyond the cutoff."""
        key = cost if self.heuristic is None else cost + self.estimates[node]
        if key > self.cutoff:
            return False
        opposite = self.opposite
        if opposite is None:
            site = node if len(self.graph.site) == 0 else i64(self.graph.site[node])
            if site != NONE and self.goals.first_exit[site] != NONE:
                self._arrive(site, node, cost)
            return True
        if is_first:
            self.last_key = key
        if opposite.cost(node) < self.meeting_cost - cost:
            self.meeting_cost = cost + opposite.cost(node)
            self.meeting_node = node
        return True

    def _arrive(self, site: i64, node: i64, cost: i64) -> None:
        self.calling = TIE_BREAKER
        label = 0 if self.tie_breaker is None else self.tie_breaker.label(node)
        self.calling = ARC_COSTS
        goals = self.goals
        goals.reach(site, node, cost, label, self.limit, self.clock)
        if goals.bound < INFINITY:
            self.cutoff = goals.bound if self.wants_ties else goals.bound - 1

    def _true_offer(self, tail: i64, arc: i64, least: i64) -> i64:
        """What an arc offers once the pruners and the time of day have had their say."""
        for number in range(len(self.pruners)):
            self.calling = number
            if self.pruners[number].skip(tail, arc):
                self.relaxed -= 1
                return INFINITY
        arc_costs = self.graph.arc_costs
        if arc_costs is None:
            return least
        self.calling = ARC_COSTS
        cost = self.cost(tail)
        return max(cost + min(arc_costs.cost(arc, self.clock + cost), INFINITY), least)

    def _decide(self, tail: i64, arc: i64, head: i64, offer: i64) -> i64:
        """Give an offer to its head. Returns the key to push the head with, or NONE."""
        held = cost_in(self.labels[head], self.stamp)
        if offer > held or offer > self.cutoff:
            return NONE
        if offer == held and not self._wins_tie(tail, arc, head):
            return NONE
        key = offer
        heuristic = self.heuristic
        if heuristic is not None:
            # Asked once per node, so a key never rises even if the heuristic sharpens.
            if held >= INFINITY:
                self.calling = HEURISTIC
                self.estimates[head] = min(max(heuristic.estimate(head), 0), INFINITY)
            key += self.estimates[head]
            if key > self.cutoff:
                return NONE
        self._label(head, offer, arc)
        tie_breaker = self.tie_breaker
        if tie_breaker is not None and offer < held:
            self.calling = TIE_BREAKER
            tie_breaker.accept(tail, arc, head)
        return key

    def _label(self, node: i64, cost: i64, arc: i64) -> None:
        label = self.labels[node]
        self.waiting += 1 - one_if_negative(label & (cost_in(label, self.stamp) - INFINITY))
        self.labels[node] = (self.stamp + cost) | WAITING
        self.parents[node] = i32(arc)
        self.highest_cost |= cost

    def _wins_tie(self, tail: i64, arc: i64, head: i64) -> bool:
        """Let the tie-breaker switch the head's way in. True if it must then be scanned again."""
        tie_breaker = self.tie_breaker
        if tie_breaker is None or tail == NONE:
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
        key = self._decide(tail, arc, head, offer)
        self.calling = QUEUE
        if key != NONE:
            self.pushes += 1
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
        caller, relaxed = self.calling, self.relaxed
        offer = self._true_offer(tail, arc, cost + self.graph.weight[arc])
        self.calling, self.relaxed = caller, relaxed
        return INFINITY if offer > self.cutoff else offer

    def cost(self, node: i64) -> i64:
        return min(cost_in(self.labels[node], self.stamp), INFINITY)

    def parent_arc(self, node: i64) -> i64:
        return i64(self.parents[node]) if self.cost(node) < INFINITY else NONE

    def is_waiting(self, node: i64) -> bool:
        return self.labels[node] < 0 and self.cost(node) < INFINITY
