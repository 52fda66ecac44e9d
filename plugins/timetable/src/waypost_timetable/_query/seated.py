"""Finds the runs between which a rider may stay seated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from waypost_timetable._data.clock import day_start
from waypost_timetable._data.derived import TimetableData
from waypost_timetable._query.schedule import Schedule
from waypost_timetable._timetable import data_of


def with_seated_links(schedule: Schedule) -> Schedule:
    """A run becomes the first one of the linked trip that leaves after it has arrived.

    That run is of the same service day, or of the next if the trip's times are too early.
    """
    # The plan says which run it becomes, and a delay can break the link.
    pairs = {
        (last, first)
        for last, first in _planned_links(data_of(schedule.timetable), schedule)
        if schedule.departure[first] >= schedule.arrival[last]
    }
    return evolve(schedule, seated=np.array(sorted(pairs), np.int32).reshape(-1, 2))


def _planned_links(data: TimetableData, schedule: Schedule) -> Iterator[tuple[int, int]]:
    """(last connection of a run, first connection of the run that it becomes)."""
    feed, links = data.feed, data.feed.links
    begins, ends = _beginnings(data, schedule), _endings(data, schedule)
    running = {day: data.services_on(day) for day in np.unique(schedule.run_day).tolist()}
    for from_trip, to_trip, service in zip(
        links.from_trip, links.to_trip, links.service, strict=True
    ):
        starts = data.runs.start[data.runs.of_trip(to_trip)].tolist()
        zone = feed.services.zone[feed.trips.service[to_trip]]
        for last, day, arrival in ends[from_trip]:
            if service >= 0 and not running[day][service]:
                continue
            leaves = (
                t + day_start(d, zone) - schedule.start for d in (day, day + 1) for t in starts
            )
            departure = next((time for time in leaves if time >= arrival), None)
            if departure is not None and (first := begins.get((to_trip, departure))) is not None:
                yield last, first


def _beginnings(data: TimetableData, schedule: Schedule) -> dict[tuple[int, int], int]:
    """The first connection of each run, by its trip and its planned departure."""
    first = np.flatnonzero(schedule.call == data.first_call[schedule.run_trip[schedule.run]])
    run = schedule.run[first]
    departure = data.feed.calls.departure[schedule.call[first]] + schedule.run_shift[run]
    keys = zip(schedule.run_trip[run].tolist(), departure.tolist(), strict=True)
    return dict(zip(keys, first.tolist(), strict=True))


def _endings(data: TimetableData, schedule: Schedule) -> dict[int, list[tuple[int, int, int]]]:
    """For each trip, its runs' last connections, service days and planned arrivals."""
    trip = schedule.run_trip[schedule.run]
    last = np.flatnonzero(schedule.call + 2 == data.first_call[trip + 1])
    run = schedule.run[last]
    arrival = data.feed.calls.arrival[schedule.call[last] + 1] + schedule.run_shift[run]
    rows = np.column_stack([trip[last], last, schedule.run_day[run], arrival])
    ends = defaultdict(list)
    for of_trip, connection, day, time in rows.tolist():
        ends[of_trip].append((connection, day, time))
    return ends
