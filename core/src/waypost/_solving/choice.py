"""The strategies that one router was given."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from waypost import contracts
from waypost._base.errors import PluginError, WaypostError, in_a_line
from waypost._plugins.offers import Strategy, resolve
from waypost._solving.model import Model
from waypost._solving.solver import Solver

if TYPE_CHECKING:
    pass

BASES: dict[str, type] = {
    "solver": Solver,
    "model": Model,
    "queue": contracts.Queue,
    "tie-breaker": contracts.TieBreaker,
    "heuristic": contracts.Heuristic,
    "pruner": contracts.Pruner,
}


@frozen
class Pick:
    """One chosen strategy. `given` is the user's own object, if they passed one."""

    strategy: Strategy
    options: Mapping[str, Any] = field(factory=dict)
    package: str = ""
    reason: str = "you chose it"
    given: Any = None

    def __str__(self) -> str:
        owner = f" of {self.package}" if self.package not in ("", "waypost-core") else ""
        return f"{self.strategy.role} {self.strategy.name!r}{owner}"

    def make(self, *arguments: Any) -> Any:
        if self.given is not None:
            return self.given
        make = resolve(self.strategy.make, f"The {self}")
        made = self.guard(lambda: make(*arguments, **self.options))
        base = BASES[self.strategy.role]
        if not isinstance(made, base):
            raise PluginError(f"The {self} made {made!r}, which is not a {base.__name__}.")
        return made

    def guard(self, action: Callable[[], Any]) -> Any:
        """Run the strategy's code, and put its name on anything unexpected that it raises."""
        try:
            return action()
        except (WaypostError, MemoryError, Warning):
            raise
        except Exception as error:
            raise self.failure(error) from error

    def failure(self, error: Exception) -> PluginError:
        return PluginError(f"The {self} failed: {in_a_line(error)}")


@frozen
class Choice:
    picks: tuple[Pick, ...]
    features: frozenset[str]
    specs: Mapping[str, Any]

    def all(self, role: str) -> list[Pick]:
        return [pick for pick in self.picks if pick.strategy.role == role]

    def one(self, role: str) -> Pick | None:
        return next(iter(self.all(role)), None)

    @property
    def precomputes(self) -> bool:
        return any(pick.strategy.precompute for pick in self.picks)

    def named_specs(self) -> dict[str, Any]:
        """What the user chose by name, as JSON data. An inexact choice is never a default."""
        named = [p for p in self.picks if p.package and self.specs[p.strategy.role] is not None]
        specs: dict[str, Any] = {}
        for pick in named if self.exact else ():
            spec, role = [pick.strategy.name, dict(pick.options)], pick.strategy.role
            specs[role] = [*specs.get(role, ()), spec] if role == "pruner" else spec
        return specs

    @property
    def exact(self) -> bool:
        return all(pick.strategy.exact for pick in self.picks)
