"""Runs cost rules, once for each distinct set of tags."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from waypost import InputError, PluginError, WaypostError
from waypost.plugin import checkpoint, find_cost_rule, warn
from waypost_road._data.roads import Array, Roads
from waypost_road._data.tag_sets import TagSets

# Beyond this, the sum along a route could overflow.
_LARGEST_FACTOR = 1e6
_SETS_PER_CHECK = 4096


def rule_names(given: Iterable[Any]) -> tuple[str, ...]:
    """Those of `avoid`, each once and in order."""
    names = list(given)
    for name in names:
        if not isinstance(name, str):
            raise InputError(
                f"avoid takes names of cost rules, such as 'toll', not {name!r:.80}. "
                "For a function of your own, use roads.with_costs(function)."
            )
    return tuple(sorted({part.strip() for name in names for part in name.split(",")}))


class Costs:
    """A rule's *factors* are an array with an entry for each tag set."""

    def __init__(self, roads: Roads, tag_sets: TagSets) -> None:
        self._roads, self._tag_sets = roads, tag_sets
        self._installed: dict[Any, Array] = {}

    def combined(self, engine: Any, rules: Iterable[Any], factors: Array | None) -> Array | None:
        """Some factors times those of some functions or names. None stands for all ones."""
        for rule in rules:
            own = self._named(engine, rule) if isinstance(rule, str) else self._of_function(rule)
            with np.errstate(invalid="ignore", over="ignore"):
                factors = (
                    own
                    if factors is None
                    else np.nan_to_num(factors * own, nan=math.inf, posinf=math.inf)
                )
        if factors is None or (factors == 1).all():
            return None
        if (too_large := (factors > _LARGEST_FACTOR) & (factors < math.inf)).any():
            warn(
                f"A cost factor of {factors[too_large].min():g} or more counts as "
                f"{_LARGEST_FACTOR:,.0f}, which is the most. To forbid a way, give math.inf."
            )
        return np.where(too_large, _LARGEST_FACTOR, factors)

    def _named(self, engine: Any, name: str) -> Array:
        rule: Any = find_cost_rule(engine, name)
        key, modes = (name, id(rule.factor)), tuple(self._roads.modes)
        if key not in self._installed:
            factor = (lambda tags: rule.factor(tags, modes)) if rule.takes_modes else rule.factor
            self._installed[key] = self._run(factor, name, PluginError)
        return self._installed[key]

    def _of_function(self, rule: Any) -> Array:
        if not callable(rule):
            raise InputError(
                f"A cost rule is a function of a way's tags, or an installed one's name, not {rule!r:.80}."
            )
        return self._run(rule, getattr(rule, "__name__", None) or repr(rule), InputError)

    def _run(self, factor: Callable[..., Any], name: str, fault: type[WaypostError]) -> Array:
        if not self._roads.has_all_tags:
            warn(
                "These roads were saved in format 1, so a cost rule sees only each way's class and "
                "name, and no toll. Load the extract again."
            )
        values = [1.0] * len(self._tag_sets)
        for count, (number, tags) in enumerate(self._tag_sets.each(self._in_use)):
            if count % _SETS_PER_CHECK == 0:
                checkpoint()
            try:
                value = factor(tags)
            except MemoryError:
                raise
            except Exception as error:
                raise fault(
                    f"The cost rule {name!r} raised {type(error).__name__}: {error} on "
                    f"{self._describe(number)}. Make it allow for such tags."
                ) from error
            if not (_is_number(value) and value >= 0):
                raise fault(
                    f"The cost rule {name!r} gave {value!r:.60} for {self._describe(number)}. "
                    "It must give a number from 0 up: 1 for no change, or math.inf to forbid the way."
                )
            values[number] = _as_float(value)
        return np.array(values, float)

    @cached_property
    def _in_use(self) -> Array:
        return np.flatnonzero(np.bincount(self._roads.way_tags[self._roads.way]))

    def _describe(self, number: int) -> str:
        roads = self._roads
        way = roads.way[(roads.way_tags[roads.way] == number).argmax()]
        tags = ", ".join(f"{key}={value}" for key, value in self._tag_sets.tags(number).items())
        return f"way {roads.way_id[way]} ({tags:.300})"


def _as_float(value: Any) -> float:
    """Only infinity forbids a way, so a finite factor stays finite, even times another."""
    try:
        return math.inf if value == math.inf else min(float(value), 1e100)
    except OverflowError:
        return 1e100


def _is_number(value: Any) -> bool:
    """True and False are refused, since `tags.get("toll") == "yes"` would make other roads free."""
    kind = type(value)
    if kind is int or kind is float:
        return True
    return kind is not bool and isinstance(value, Real | Decimal) and not math.isnan(value)
