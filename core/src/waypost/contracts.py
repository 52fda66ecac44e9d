"""The contracts between the labeling search and its strategies.

This module is a binary interface: compiled plugins inherit from these classes natively, so any
change to its code makes them run from source until they are rebuilt. The reference is
docs/plugins.md, because compiled classes lose their docstrings.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64, mypyc_attr

# Real costs stay below 2**61, so adding INFINITY to one cannot overflow.
INFINITY: Final = 1 << 62
NONE: Final = -1


@mypyc_attr(allow_interpreted_subclasses=True)
class ArcCosts:
    """Arc costs that depend on the time of day. Leaving later must never arrive earlier."""

    def cost(self, arc: i64, time: i64) -> i64:
        """The cost of entering `arc` at `time`: at least its weight, or INFINITY if closed."""
        raise NotImplementedError("arc costs must define cost(arc, time)")

    def exit_cost(self, site: i64, least: i64, time: i64) -> i64:
        """The cost of ending at a site at `time`, where the query says that it is `least`."""
        return least


@final
class Graph:
    """A forward star: the arcs of `node` are `first_out[node]` up to `first_out[node + 1]`.

    Weights are integers, `scale` of them to the user's unit. A query's targets are *sites*:
    `site[node]` is the one at which a path may end in that node, or NONE. Without that vector
    each node is its own site.
    """

    def __init__(
        self,
        first_out: vec[i32],
        head: vec[i32],
        weight: vec[i64],
        *,
        scale: float = 1.0,
        arc_costs: ArcCosts | None = None,
        site: vec[i32] | None = None,
        site_count: i64 = 0,
        columns: dict[str, Callable[[], Any]] | None = None,
    ) -> None:
        self.first_out = first_out
        self.head = head
        self.weight = weight
        self.scale = scale
        self.arc_costs = arc_costs
        self.node_count: i64 = len(first_out) - 1
        self.arc_count: i64 = len(head)
        self.site: vec[i32] = vec[i32]() if site is None else site
        self.site_count: i64 = len(first_out) - 1 if site is None else site_count
        self.columns: dict[str, Callable[[], Any]] = {} if columns is None else columns
        self.max_weight: i64 = _largest_open(weight)
        self.typical_weight: i64 = _median_positive(weight)

    def tail(self, arc: i64) -> i64:
        return self._tail_between(arc, 0, self.node_count)

    def _tail_between(self, arc: i64, low: i64, high: i64) -> i64:
        first_out = self.first_out
        while high - low > 1:
            middle = (low + high) >> 1
            if i64(first_out[middle]) <= arc:
                low = middle
            else:
                high = middle
        return low

    def column(self, name: str) -> Any:
        """Compute one of the model's extra numpy arrays, such as "coordinates"."""
        if name not in self.columns:
            raise KeyError(f"This graph has no column {name}. It has: {', '.join(self.columns)}.")
        return self.columns[name]()


def _largest_open(weight: vec[i64]) -> i64:
    largest: i64 = 0
    for value in weight:
        if largest < value < INFINITY:
            largest = value
    return largest


def _median_positive(weight: vec[i64]) -> i64:
    # An odd stride does not fall in step with graphs that store each road's two arcs together.
    stride = (len(weight) >> 11) | 1
    sample: list[int] = [weight[arc] for arc in range(0, len(weight), stride)]
    positive = sorted([value for value in sample if 0 < value < INFINITY])
    return positive[len(positive) // 2] if positive else 1


class SearchState:
    """What a strategy may see of the running search."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        # (node, cost of starting there) and (site, cost of ending there).
        self.sources: list[tuple[int, int]] = []
        self.targets: list[tuple[int, int]] = []

    def cost(self, node: i64) -> i64:
        """The cheapest cost found so far, or INFINITY."""
        raise NotImplementedError

    def parent_arc(self, node: i64) -> i64:
        """The last arc of that path, or NONE at a source or an unreached node."""
        raise NotImplementedError

    def is_waiting(self, node: i64) -> bool:
        """Whether the node's label has changed since it was last scanned."""
        raise NotImplementedError

    def cost_via(self, tail: i64, arc: i64) -> i64:
        """The cost of reaching the arc's head through it, or INFINITY if the search would not."""
        raise NotImplementedError

    def relax(self, tail: i64, arc: i64) -> None:
        """Offer one arc to its head now, ahead of the scan of its tail."""
        raise NotImplementedError


@mypyc_attr(allow_interpreted_subclasses=True)
class Role:
    """What queues, tie-breakers, heuristics and pruners have in common."""

    needs: ClassVar[tuple[str, ...]] = ()
    exact: ClassVar[bool] = True
    # Unused, but part of the layout that released plugins were compiled against.
    _lease: object = None

    def prepare(self, graph: Graph) -> None:
        """Called before the first query on a graph."""

    def start(self, search: SearchState) -> None:
        """Called before every query. Forget the last one, which may have stopped anywhere."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Queue(Role):
    """Holds labelled nodes and picks the next to scan."""

    # True promises that pop() always gives a node with the smallest key.
    exact_order: ClassVar[bool] = False

    def start(self, search: SearchState) -> None:
        raise NotImplementedError("a queue must define start(search), which empties it")

    def push(self, node: i64, key: i64) -> None:
        """Add a node, or lower its key. Keeping the old entry too is fine: the search skips it."""
        raise NotImplementedError("a queue must define push(node, key)")

    def pop(self) -> i64:
        """Remove and return a node, or NONE when empty."""
        raise NotImplementedError("a queue must define pop()")

    def push_many(self, nodes: vec[i32], keys: vec[i64], count: i64) -> None:
        """Push the first `count` nodes, in order."""
        for index in range(count):
            self.push(i64(nodes[index]), keys[index])

    def pop_many(self, nodes: vec[i32]) -> i64:
        """Pop nodes that may be scanned in any order into `nodes`, and return how many."""
        node = self.pop()
        if node == NONE:
            return 0
        nodes[0] = i32(node)
        return 1

    def lower_bound(self) -> i64:
        """No waiting node has a smaller key. It lets a search stop early without exact order."""
        return 0


@mypyc_attr(allow_interpreted_subclasses=True)
class TieBreaker(Role):
    """Chooses between two equally cheap ways into a node."""

    def decide_same_key(self, tail: i64, arc: i64, head: i64) -> bool:
        """Whether `head` should drop its present way in for `arc`."""
        raise NotImplementedError("a tie-breaker must define decide_same_key(tail, arc, head)")

    def accept(self, tail: i64, arc: i64, head: i64) -> None:
        """`head` is now reached by `arc`. At a source, `tail` and `arc` are NONE."""

    def label(self, node: i64) -> i64:
        """The node's own label, at least 0. Lower wins among targets; a fall causes a rescan."""
        return 0


@mypyc_attr(allow_interpreted_subclasses=True)
class Heuristic(Role):
    """Steers the search towards its targets."""

    def estimate(self, node: i64) -> i64:
        """At most the cost from `node` to the end of the query; INFINITY if there is no way."""
        raise NotImplementedError("a heuristic must define estimate(node)")


@mypyc_attr(allow_interpreted_subclasses=True)
class Pruner(Role):
    """Rules out arcs. An exact pruner leaves at least one cheapest path."""

    def skip(self, tail: i64, arc: i64) -> bool:
        raise NotImplementedError("a pruner must define skip(tail, arc)")
