"""Turns a feed into a timetable."""

from __future__ import annotations

from typing import Any

from waypost import InputError
from waypost_timetable._data.changes import Walking
from waypost_timetable._data.feed import Feed
from waypost_timetable._timetable import Timetable


def finish(
    feed: Feed, name: str, *, usual_day: int | None = None, periodic: Any = None, **walking: Any
) -> Timetable:
    """The last step of every reader."""
    timetable = Timetable(feed, Walking(**walking), usual_day)
    if len(timetable._runs[0]) == 0 or timetable._days == (0, 0):
        raise InputError(f"{name} has no trip that runs on any day. Check its trips and calendar.")
    return timetable if periodic is None else timetable.periodic(periodic)
