"""Travel times between many places."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import InputError
from waypost.plugin import int32s
from waypost_timetable import Timetable
from waypost_timetable.solving import Place, on_foot
from waypost_transit._access import Access


def check_percentiles(given: Any) -> NDArray[np.float64]:
    try:
        values = np.asarray(
            given.split(",") if isinstance(given, str) and "," in given else given, float
        )
    except (TypeError, ValueError):
        values = np.array(-1.0)
    if values.ndim > 1 or not ((values >= 0) & (values <= 100)).all():
        raise InputError(
            f"percentiles must be a number from 0 to 100 or a list of them, not {given!r}."
        )
    return values


class Columns:
    """A matrix's columns."""

    def __init__(self, timetable: Timetable, ends: list[Access]) -> None:
        self._timetable, self._ends = timetable, ends
        pairs = np.array([pair for end in ends for pair in end.stops], np.int64).reshape(-1, 2)
        self.exits = [
            int32s(column)
            for column in (np.cumsum([0, *(len(end.stops) for end in ends)]), *pairs.T)
        ]
        self._points = [column for column, end in enumerate(ends) if end.place.point]
        self._at_stop: dict[int, list[int]] = {}
        for column, end in enumerate(ends):
            for stop in end.place.own:
                self._at_stop.setdefault(stop, []).append(column)

    def on_foot(self, origin: Place) -> list[tuple[int, int]]:
        near = {
            *self._points,
            *(column for stop in origin.reach for column in self._at_stop.get(stop, ())),
        }
        walks = (
            (column, on_foot(self._timetable, origin, self._ends[column].place)) for column in near
        )
        return [(column, seconds) for column, seconds in walks if seconds is not None]
