"""Lets threads share a router, and routers share a user's own strategy object."""

from __future__ import annotations

import threading
from collections.abc import Callable, MutableMapping, Sequence
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from waypost._base.progress import Progress
from waypost._plugins.offers import SEARCH_ROLES
from waypost._solving.choice import Choice, Pick
from waypost._solving.query import Query
from waypost._solving.under_way import UNDER_WAY
from waypost.contracts import Graph

Answer = TypeVar("Answer")
_WAIT_SECONDS = 0.02


class _Lease:
    """A user's own object, and the graph that it was last prepared for."""

    def __init__(self, strategy: object) -> None:
        # Held so that no other object gets its id.
        self.strategy = strategy
        self.graph: Graph | None = None
        self.lock = threading.RLock()


_leases: MutableMapping[int, _Lease] = WeakValueDictionary()
_leasing = threading.Lock()


class Turns:
    """Runs one router's queries, one at a time."""

    def __init__(self, choice: Choice, progress: Progress) -> None:
        self._progress = progress
        self._solver = choice.picks[0].blamed()
        own = [
            pick.given
            for role in SEARCH_ROLES
            for pick in choice.all(role)
            if pick.given is not None
        ]
        with _leasing:
            self._leases = {id(each): _leases.setdefault(id(each), _Lease(each)) for each in own}
        # All routers take shared locks in one order, so no two wait for each other.
        self._locks = [threading.RLock(), *(self._leases[key].lock for key in sorted(self._leases))]

    def run(self, method: Callable[..., Answer], arguments: Sequence[Any], query: Query) -> Answer:
        """Call one of the solver's methods."""
        taken = []
        outer = UNDER_WAY.set((query, self._progress))
        try:
            for lock in self._locks:
                while not lock.acquire(timeout=_WAIT_SECONDS):
                    query.check()
                taken.append(lock)
            query.check()
            with self._solver:
                return method(*arguments, query)
        finally:
            UNDER_WAY.reset(outer)
            for lock in taken:
                lock.release()

    def borrow(self, pick: Pick, graph: Graph) -> None:
        """Prepare a user's own object again, if it has served another graph since."""
        lease = self._leases[id(pick.given)]
        if lease.graph is not graph:
            lease.graph = None
            with pick.blamed():
                pick.given.prepare(graph)
            lease.graph = graph
