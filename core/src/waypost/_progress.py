"""The one way in which long work reports how far it is."""

from __future__ import annotations

from collections.abc import Callable

# Called with what is being done, how many steps are finished, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    pass
