"""What a router hands its solver."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from attrs import field, frozen

from waypost._base.progress import Progress, silent
from waypost._solving.query import Query

if TYPE_CHECKING:
    from waypost._routing.network import Network
    from waypost._solving.choice import Choice
    from waypost._solving.model import Model
    from waypost._solving.store import Prepared
    from waypost._solving.workshop import Workshop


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
        from waypost._solving.store import Prepared
        from waypost._solving.workshop import Workshop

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
