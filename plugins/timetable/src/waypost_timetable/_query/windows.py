"""Keeps what was built for recent dates, within a memory bound."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from waypost.plugin import checkpoint
from waypost_timetable._query.inquiry import Exclusions, Inquiry
from waypost_timetable._query.rollout import roll_out
from waypost_timetable._query.schedule import Schedule


class _Sized(Protocol):
    def memory(self) -> int: ...


Built = TypeVar("Built", bound=_Sized)


class Windows(Generic[Built]):
    """Builds something from the schedule that a query needs, unless it is there already.

    The least recently used go first. The one in use is kept even if it alone is over the bound.
    """

    def __init__(self, build: Callable[[Schedule], Built], cache_mb: int) -> None:
        self._build = build
        self._most_bytes = cache_mb << 20
        self.kept: dict[tuple[int, int, Exclusions], Built] = {}

    def covering(self, inquiry: Inquiry) -> Built:
        for key in reversed(self.kept):
            start, end, exclusions = key
            if start <= inquiry.time and inquiry.end <= end and exclusions == inquiry.exclusions:
                self.kept[key] = self.kept.pop(key)
                return self.kept[key]
        # Room is made first, for one as large as the largest so far, to keep the peak low too.
        sizes = {key: built.memory() for key, built in self.kept.items()}
        expected = max(sizes.values(), default=0)
        while self.kept and sum(sizes[key] for key in self.kept) + expected > self._most_bytes:
            del self.kept[next(iter(self.kept))]
        key = (*inquiry.window(), inquiry.exclusions)
        schedule = roll_out(inquiry.timetable, *key)
        checkpoint()
        self.kept[key] = self._build(schedule)
        checkpoint()
        return self.kept[key]
