"""Travel times between many places."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import InputError
from waypost.plugin import Query, int32s, to_numpy
from waypost_timetable import Timetable
from waypost_timetable.solving import Place, on_foot
from waypost_transit._access import Access
from waypost_transit._tables import ANY_RIDES, Tables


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


def nearest_ranks(percentiles: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    """Nothing is interpolated, so that every figure is the time of a real journey."""
    return np.asarray(np.maximum(np.ceil(percentiles / 100 * count).astype(int) - 1, 0))


class Columns:
    """A matrix's columns."""

    def __init__(self, timetable: Timetable, ends: list[Access]) -> None:
        self._timetable, self._ends = timetable, ends
        pairs = np.array([pair for end in ends for pair in end.stops], np.int64).reshape(-1, 2)
        self._exits = [
            int32s(column)
            for column in (np.cumsum([0, *(len(end.stops) for end in ends)]), *pairs.T)
        ]
        self._points = [column for column, end in enumerate(ends) if end.place.point]
        self._at_stop: dict[int, list[int]] = {}
        for column, end in enumerate(ends):
            for stop in end.place.own:
                self._at_stop.setdefault(stop, []).append(column)

    def fill(
        self,
        samples: NDArray[np.int64],
        tables: Tables,
        origin: Access,
        times: range,
        limit: int,
        most_rides: int,
        query: Query,
    ) -> None:
        """Writes a row of travel times from `origin` for each of `times`, which must fall."""
        for number, time in enumerate(times):
            query.check()
            # What a later start reached stays valid, unless rides are counted.
            if number == 0 or most_rides < ANY_RIDES:
                tables.riders.reset([], time + limit)
            tables.raptor.run(origin.ports, time, most_rides)
            samples[number] = to_numpy(tables.riders.costs(time, *self._exits))
        for column, seconds in self._on_foot(origin.place):
            samples[:, column] = np.minimum(samples[:, column], seconds)

    def _on_foot(self, origin: Place) -> list[tuple[int, int]]:
        near = {
            *self._points,
            *(column for stop in origin.reach for column in self._at_stop.get(stop, ())),
        }
        walks = (
            (column, on_foot(self._timetable, origin, self._ends[column].place)) for column in near
        )
        return [(column, seconds) for column, seconds in walks if seconds is not None]
