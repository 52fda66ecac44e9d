"""The contract for solvers, which answer whole queries."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakValueDictionary

import numpy as np
from attrs import define, field, frozen
from numpy.typing import NDArray

from waypost._base.errors import InputError, NoRoute, QueryStopped, StrategyError
from waypost._base.progress import Progress, silent
from waypost._base.results import SearchSpace, Tree
from waypost._plugins.offers import Option

if TYPE_CHECKING:
    from threading import Event

    from waypost._routing.choosing import Choice
    from waypost._routing.network import Network
    from waypost._solving.model import Model
    from waypost._solving.preparation import Prepared, Workshop


@define
class Query:
    """One query's checked options, and its limit in the user's unit."""

    options: Mapping[str, Any] = field(factory=dict)
    limit: float = math.inf
    _deadline: float = math.inf
    _cancel: Event | None = None

    def check(self) -> None:
        """Raise if the query should stop. A solver calls this every few milliseconds."""
        if self._cancel is not None and self._cancel.is_set():
            raise QueryStopped("The query was cancelled.")
        if self._deadline < math.inf and time.monotonic() >= self._deadline:
            raise QueryStopped("The query ran out of time. Raise its timeout, or ask for less.")


@frozen
class Setup:
    """What a solver is made from. `model` is None unless the solver uses one."""

    network: Network
    model: Model | None
    _choice: Choice
    _progress: Progress = silent
    _processes: int = 1
    _lock: Any = field(factory=threading.RLock, init=False)
    # What this router has prepared or taken over, by key.
    _held: MutableMapping[str, Prepared] = field(factory=WeakValueDictionary, init=False)

    def prepared(
        self,
        key: str,
        compute: Callable[[Workshop], Mapping[str, Any]],
        query: Query,
        keep: bool = False,
    ) -> Prepared:
        """The arrays for a key from `key_of`: saved ones, another router's, or newly computed.

        They are shared and saved for as long as the caller holds on to the result, or with
        `keep` for as long as the network lives.
        """
        from waypost._routing.choosing import default_queue
        from waypost._solving.preparation import Prepared, Workshop

        found = self.network._prepared.get(key)
        if found is None:
            workshop = Workshop(default_queue(self.network), self._progress, self._processes, query)
            found = self.network._prepared[key] = Prepared(compute(workshop))
        self._held[key] = found
        if keep:
            self.network._adopt({key: found})
        return found

    def ask_again(
        self, route: Callable[..., Any], origins: Sequence[Any], query: Query, destination: Any
    ) -> Any:
        """Call a solver's `route` from a result, after its query is over and has left the lock."""
        with self._lock:
            return route(origins, [destination], Query(query.options, query.limit))

    @property
    def features(self) -> frozenset[str]:
        """What the network and the chosen strategies provide."""
        return self._choice.features

    @property
    def exact(self) -> bool:
        """Whether every chosen strategy is exact."""
        return self._choice.exact


class Solver:
    """Answers a router's queries, one at a time. Places arrive as the user gave them."""

    needs: ClassVar[tuple[str, ...]] = ()
    uses: ClassVar[tuple[str, ...]] = ()
    exact: ClassVar[bool] = True
    # If set, it is tried first for two plain ids and no options. It must be safe for threads,
    # and may return None to leave the query to `route`.
    quick_route: Callable[[Any, Any], Any] | None = None

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.query_options: Mapping[str, Option] = setup.model.query_options if setup.model else {}

    def prepare(self, query: Query) -> None:
        """Do now what the first such query would otherwise wait for."""

    def route(self, origins: Sequence[Any], destinations: Sequence[Any], query: Query) -> Any:
        """The best route from any origin to any destination, or raise NoRoute."""
        raise NotImplementedError

    def routes(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> list[Any]:
        """Every route that no other beats in all respects."""
        raise StrategyError(
            "This solver finds one best route. For trade-offs on a timetable, use solver='raptor'."
        )

    def pairs(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> NDArray[np.float64]:
        costs = np.full(len(origins), math.inf)
        for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
            query.check()
            with suppress(NoRoute):
                costs[index] = self.route([origin], [destination], query).cost
        return costs

    def explore(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> SearchSpace:
        """The route with the places searched. A solver that cannot say gives none."""
        return SearchSpace(self.route(origins, destinations, query), np.empty((0, 2)))

    def tree(self, sources: Sequence[Any], inbound: bool, query: Query) -> Tree:
        raise NotImplementedError

    def matrix(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> NDArray[np.float64]:
        raise NotImplementedError

    def nearest(
        self, place: Any, candidates: Sequence[Any], k: int, inbound: bool, query: Query
    ) -> NDArray[np.float64]:
        """The cost of each candidate. Only the `k` lowest need be right, and none too low."""
        origins, destinations = (candidates, [place]) if inbound else ([place], candidates)
        costs = self.matrix(origins, destinations, query)
        if costs.ndim > 2:
            raise InputError("nearest ranks by one cost for each candidate. Give one percentile.")
        return costs.ravel()
