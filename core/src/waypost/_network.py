"""The base of everything that a reader returns."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from waypost._choice import choose
from waypost._report import LoadReport
from waypost._router import Router

if TYPE_CHECKING:
    from waypost._engine import Engine


class Network:
    """Places and the ways between them. A network never changes once it is loaded.

    `ids` lists the places in the order that trees use. `features` says which strategies can
    work on it.
    """

    ids: NDArray[Any]
    features: frozenset[str] = frozenset()

    @cached_property
    def engine(self) -> Engine:
        """The engine whose plugins this network's routers use."""
        from waypost._engine import Engine

        return Engine()

    @cached_property
    def report(self) -> LoadReport:
        """What was repaired or dropped while loading."""
        return LoadReport()

    def router(
        self,
        *,
        solver: Any = None,
        model: Any = None,
        queue: Any = None,
        tie_break: Any = None,
        heuristic: Any = None,
        prune: Any = None,
    ) -> Router:
        """Check a choice of strategies and return a router that uses it.

        Each is a name, `(name, {option: value})`, `"name:option=value"`, or an object or class
        of your own; `prune` also takes a list. What is left out gets the best installed exact
        choice that needs no long preparation, and "none" turns such a default off.
        """
        specs = {
            "solver": solver,
            "model": model,
            "queue": queue,
            "tie-breaker": tie_break,
            "heuristic": heuristic,
            "pruner": prune,
        }
        return Router(self, choose(self, specs))

    def describe(self) -> dict[str, Any]:
        """Facts about the network, as plain data."""
        return {"places": len(self.ids)}

    def sample_weights(self) -> NDArray[np.float64]:
        """Some typical arc costs, by which a default queue is chosen."""
        return np.ones(1)

    def sample_query(self, rng: np.random.Generator) -> tuple[Any, Any, dict[str, Any]]:
        """A random origin, destination and query options, for `compare`."""
        origin, destination = self.ids[rng.integers(0, len(self.ids), 2)].tolist()
        return origin, destination, {}
