"""Warnings that point at the caller's own line."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from waypost._base.errors import WaypostWarning

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)
_GIVEN: ContextVar[set[str] | None] = ContextVar("warnings given", default=None)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gives a list that gets this thread's warnings, which are then not raised."""
    collected: list[str] = []
    outer = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(outer)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """For one call that asks the same of a solver for many blocks."""
    outer = _GIVEN.set(set())
    try:
        yield
    finally:
        _GIVEN.reset(outer)


def warn(message: str, *, every_time: bool = False) -> None:
    """Raise a `WaypostWarning` at the nearest line outside Waypost and its plugins.

    Python shows a line's warning once. One about a single answer should show `every_time`.
    """
    if (given := _GIVEN.get()) is not None:
        if message in given:
            return
        given.add(message)
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    assert frame is not None
    while frame.f_back and re.match(r"waypost(_|\.|$)", frame.f_globals.get("__name__", "")):
        frame, level = frame.f_back, level + 1
    if every_time:
        place = frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__")
        warnings.warn_explicit(message, WaypostWarning, *place)
    else:
        warnings.warn(message, WaypostWarning, stacklevel=level)
