"""The one way in which long work reports how far it is."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress

from waypost._base.errors import InputError

# Called with what is being done, how many steps are finished, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    pass


def checked(progress: Progress | None) -> Progress:
    if not progress:
        return silent
    try:
        # Some built-in functions have no signature.
        with suppress(ValueError):
            inspect.signature(progress).bind("task", 0, 1)
    except TypeError:
        raise InputError("progress must be a function of (task, done, total).") from None
    return progress
