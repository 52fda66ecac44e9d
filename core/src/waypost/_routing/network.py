"""The base of everything that a reader returns."""

from __future__ import annotations

import os
import weakref
from collections.abc import Mapping, MutableMapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from attrs import asdict
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.options import Option
from waypost._base.progress import Progress, checked
from waypost._base.report import LoadReport
from waypost._files import saved as _saved
from waypost._routing.choosing import choose
from waypost._routing.router import Router
from waypost._solving.store import Prepared

if TYPE_CHECKING:
    from waypost._engine import Engine

Derived = TypeVar("Derived", bound="Network")


class Network:
    """Places and the ways between them. A network never changes once it is loaded.

    `ids` lists the places in the order that trees use. `features` says which strategies can
    work on it.
    """

    ids: NDArray[Any]
    features: frozenset[str] = frozenset()
    _adopted: Mapping[str, Prepared] = {}
    _saved_specs: Mapping[str, Any] = {}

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
        progress: Progress | None = None,
        processes: int = 1,
    ) -> Router:
        """Check a choice of strategies and return a router that uses it.

        Each is a name, `(name, {option: value})`, `"name:option=value"`, or an object or class
        of your own; `prune` also takes a list. What is left out gets the best installed exact
        choice that needs no long preparation, and "none" turns such a default off. A network
        from `Router.save` gets that router's strategies if none is named.

        Long preparation calls `progress(task, done, total)` and uses up to `processes` processes.
        """
        specs = {
            "solver": solver,
            "model": model,
            "queue": queue,
            "tie-breaker": tie_break,
            "heuristic": heuristic,
            "pruner": prune,
        }
        if all(spec is None for spec in specs.values()):
            specs.update(self._saved_specs)
        processes = Option(int, "", minimum=1, maximum=1024).check("processes", processes)
        return Router(self, choose(self, specs), checked(progress), processes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the network to one file, which `load` opens far more quickly than its source."""
        self._save(path, self._adopted, self._saved_specs)

    def state(self) -> tuple[str, dict[str, Any]]:
        """The kind of network, and JSON data and arrays from which a reader `restores` it."""
        raise InputError(f"A {type(self).__name__} cannot be saved.")

    def _save(self, path: Any, prepared: Mapping[str, Any], specs: Mapping[str, Any]) -> None:
        kind, state = self.state()
        content = {"kind": kind, "network": state, "report": asdict(self.report)}
        _saved.write(path, {**content, "prepared": dict(prepared), "router": dict(specs)})

    def _adopt(self, prepared: Mapping[str, Prepared]) -> None:
        self._adopted = {**self._adopted, **prepared}
        self._prepared.update(prepared)

    @cached_property
    def _prepared(self) -> MutableMapping[str, Prepared]:
        """What the network's routers have prepared, for as long as one of them holds it."""
        return weakref.WeakValueDictionary()

    def __getstate__(self) -> dict[str, Any]:
        """Whatever is only a cache stays behind."""
        cached = {
            name
            for kind in type(self).__mro__
            for name, member in vars(kind).items()
            if isinstance(member, cached_property)
        }
        return {k: v for k, v in vars(self).items() if k in ("engine", "report") or k not in cached}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._prepared.update(self._adopted)

    def _has_other_id(self, place: Any) -> bool:
        return False

    def describe(self) -> dict[str, Any]:
        """Facts about the network, as plain data."""
        return {"places": len(self.ids)}

    def segments(self) -> NDArray[np.float64]:
        """The network's lines, for drawing: two (lat, lon) ends each. Empty without coordinates."""
        return np.empty((0, 2, 2))

    def route_lines(self, route: Any) -> list[NDArray[np.float64]]:
        """The (lat, lon) points of one of its routes, for drawing: a line for each leg."""
        return [
            np.reshape(leg.geometry, (-1, 2))[:, ::-1] for leg in getattr(route, "legs", [route])
        ]

    def derive(self, other: Derived) -> Derived:
        """Give a changed copy of this network the same engine, report and prepared data.

        Prepared data is found by the content of a graph, so only what still fits is used.
        """
        vars(other).update(engine=self.engine, report=self.report, _prepared=self._prepared)
        other._adopted = self._adopted
        return other

    def sample_weights(self) -> NDArray[np.float64]:
        """Some typical arc costs, by which a default queue is chosen."""
        return np.ones(1)

    def sample_query(self, rng: np.random.Generator) -> tuple[Any, Any, dict[str, Any]]:
        """A random origin, destination and query options, for `compare`."""
        origin, destination = self.ids[rng.integers(0, len(self.ids), 2)].tolist()
        return origin, destination, {}
