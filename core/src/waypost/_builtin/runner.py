"""Runs the compiled search with a router's strategies, and names the one that fails."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from attrs import define, field

from waypost._base.errors import PluginError, WaypostError, in_a_line
from waypost._base.stats import Stats
from waypost._kernels.search import QueueFault, Search
from waypost._plugins.offers import resolve
from waypost._solving.choice import Pick
from waypost._solving.graph_solver import Access
from waypost._solving.query import Query
from waypost._solving.setup import Setup
from waypost._solving.store import key_of
from waypost.contracts import Graph, Pruner

_FIRST_SLICE = 256
_SLICE_SECONDS = 0.002

_ROLE_OF_METHOD = {
    **dict.fromkeys(("push", "pop", "push_many", "pop_many", "lower_bound"), "queue"),
    **dict.fromkeys(("decide_same_key", "accept", "label"), "tie-breaker"),
    "estimate": "heuristic",
    "skip": "pruner",
    "cost": "model",
}


@define
class _Lease:
    """Which searcher a user's own object was last prepared for. Routers may share the object."""

    holder: object = None
    lock: Any = field(factory=threading.RLock)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Lease, ()


class Searcher:
    """The search and the strategies for one graph. Each strategy is made when first used."""

    def __init__(self, graph: Graph, setup: Setup, own_pruner: Pruner | None = None) -> None:
        self._graph = graph
        self._setup = setup
        self._choice = setup._choice
        self._own_pruners = [own_pruner] if own_pruner else []
        self._made: dict[str, list[Any]] = {}
        self._prepared: list[object] = []
        self._own = [pick for pick in self._choice.picks[2:] if pick.given is not None]
        for pick in self._own:
            pick.given._lease = pick.given._lease or _Lease()
        self._own.sort(key=lambda pick: id(pick.given))
        self._token = object()
        (queue,) = self.strategies("queue", Query())
        self.search = Search(graph, queue, bool(queue.exact_order))

    def strategies(self, role: str, query: Query) -> list[Any]:
        if role not in self._made:
            self._made[role] = [self._make(pick, query) for pick in self._choice.all(role)]
        return self._made[role]

    def _make(self, pick: Pick, query: Query) -> Any:
        strategy, graph = pick.strategy, self._graph
        if strategy.precompute is None:
            made = pick.make()
        else:
            compute = partial(resolve(strategy.precompute, f"The {pick}"), graph, **pick.options)
            key = key_of(graph, strategy.name, pick.options, strategy.inputs)
            self._prepared.append(pick.guard(lambda: self._setup.prepared(key, compute, query)))
            made = pick.make(self._prepared[-1])
        if pick.given is None:
            pick.guard(lambda: made.prepare(graph))
        return made

    def run(
        self,
        roles: Sequence[str],
        sources: Access,
        goals: list[Access],
        wanted: int,
        limit: int,
        clock: int,
        query: Query,
    ) -> Search:
        """Answer one query with the queue and the given other roles."""
        used = {role: self.strategies(role, query) for role in roles}
        tie_breaker, heuristic = (
            next(iter(used.get(role, ())), None) for role in ("tie-breaker", "heuristic")
        )
        search = self.search
        search.compose(
            tie_breaker, heuristic, self._own_pruners + used["pruner"] if "pruner" in used else []
        )
        with self.running():
            search.begin(sources, goals, wanted, limit, clock)
            self.finish(search.advance, query)
        return search

    def finish(self, advance: Callable[[int], bool], query: Query) -> None:
        """Run a search in slices, sized so that each takes a few milliseconds."""
        pops, started = _FIRST_SLICE, time.perf_counter()
        while not advance(pops):
            query.check()
            now = time.perf_counter()
            pops = 4 * pops if now - started < _SLICE_SECONDS else pops
            started = now

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            for pick in self._own:
                self._borrow(pick, stack)
            try:
                yield
            except QueueFault as fault:
                raise PluginError(f"The {self._choice.one('queue')} is faulty: {fault}.") from None
            except (WaypostError, MemoryError):
                raise
            except Exception as error:
                suspects = " or the ".join(map(str, self._suspects(error)))
                raise PluginError(f"The {suspects} failed: {in_a_line(error)}") from error

    def _borrow(self, pick: Pick, stack: ExitStack) -> None:
        lease = pick.given._lease
        stack.enter_context(lease.lock)
        if lease.holder is not self._token:
            lease.holder = None
            pick.guard(lambda: pick.given.prepare(self._graph))
            lease.holder = self._token

    def _suspects(self, error: Exception) -> list[Pick]:
        for frame, _ in traceback.walk_tb(error.__traceback__):
            owner = frame.f_locals.get("self")
            for role, made in self._made.items():
                for pick, strategy in zip(self._choice.all(role), made, strict=True):
                    if strategy is owner:
                        return [pick]
            # Compiled frames have no locals, but each role has its own method names.
            role = _ROLE_OF_METHOD.get(frame.f_code.co_name, "")
            if owner is None and "waypost/_kernels" not in frame.f_code.co_filename and role:
                return self._choice.all(role)
        in_search = self._choice.picks[2:]
        named = [pick for pick in in_search if self._choice.specs[pick.strategy.role] is not None]
        return [pick for pick in named if not pick.package] or named or list(in_search)

    def stats(self) -> Stats:
        search = self.search
        return Stats(search.settled, search.relaxed, search.pushes, search.pops)
