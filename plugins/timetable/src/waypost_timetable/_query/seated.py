"""Finds the runs between which a rider may stay seated."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from attrs import evolve

from waypost_timetable._data.clock import day_start
from waypost_timetable._query.schedule import Schedule
from waypost_timetable._timetable import data_of


def with_seated_links(schedule: Schedule) -> Schedule:
    """A run becomes the first one of the linked trip that leaves after it has arrived.

    That run is of the same service day, or of the next if the trip's times are too early.
    """
    data = data_of(schedule.timetable)
    links, first_call = data.feed.links, data.first_call
    trip, shift = schedule.run_trip[schedule.run], schedule.run_shift[schedule.run]
    calls = data.feed.calls
    begins, ends = defaultdict(dict), defaultdict(list)  # type: ignore[var-annotated]
    for connection in np.flatnonzero(schedule.call == first_call[trip]).tolist():
        begins[trip[connection]][
            int(calls.departure[schedule.call[connection]] + shift[connection])
        ] = connection
    for connection in np.flatnonzero(schedule.call + 2 == first_call[trip + 1]).tolist():
        ends[trip[connection]].append(connection)
    run_trip, _, run_start, _ = data.runs
    running = {day: data.services_on(day) for day in np.unique(schedule.run_day).tolist()}
    pairs = set()
    for from_trip, to_trip, service in zip(
        links.from_trip, links.to_trip, links.service, strict=True
    ):
        starts = run_start[
            np.searchsorted(run_trip, to_trip) : np.searchsorted(run_trip, to_trip, "right")
        ]
        zone = data.feed.services.zone[data.feed.trips.service[to_trip]]
        for connection in ends[from_trip] if len(starts) else ():
            day, arrival = (
                int(schedule.run_day[schedule.run[connection]]),
                int(calls.arrival[schedule.call[connection] + 1] + shift[connection]),
            )
            if service >= 0 and not running[day][service]:
                continue
            leaves = (
                int(t) + day_start(d, zone) - schedule.start for d in (day, day + 1) for t in starts
            )
            following = begins[to_trip].get(next((t for t in leaves if t >= arrival), None))
            # The plan says which run it becomes, and a delay can break the link.
            if (
                following is not None
                and schedule.departure[following] >= schedule.arrival[connection]
            ):
                pairs.add((connection, following))
    return evolve(schedule, seated=np.array(sorted(pairs), np.int32).reshape(-1, 2))
