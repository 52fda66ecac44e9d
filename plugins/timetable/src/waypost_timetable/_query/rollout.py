"""Rolls a timetable out over a stretch of real time."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from waypost import InputError
from waypost.plugin import ranges
from waypost_timetable._data.clock import DAY, day_start
from waypost_timetable._data.feed import Array
from waypost_timetable._live.delays import MOST_DELAY, Expected
from waypost_timetable._query.inquiry import Exclusions
from waypost_timetable._query.schedule import Schedule
from waypost_timetable._query.seated import with_seated_links
from waypost_timetable._timetable import Timetable, data_of, live_of

_MOST_CONNECTIONS = 25_000_000


def roll_out(timetable: Timetable, start: int, end: int, exclusions: Exclusions) -> Schedule:
    data = data_of(timetable)
    calls, changes, first_call = data.feed.calls, timetable.changes, data.first_call
    left_out, closed = exclusions.masks(data.feed)
    trip, day, shift = _runs_between(timetable, start, end, left_out)
    counts = np.diff(first_call)[trip] - 1
    call = ranges(first_call[trip], counts).astype(np.int32)
    run = np.repeat(np.arange(len(trip), dtype=np.int32), counts)
    departure, arrival = calls.departure[call] + shift[run], calls.arrival[call + 1] + shift[run]
    board_port = np.where(calls.no_pickup | closed[calls.stop], -1, changes.board_port)
    alight_port = np.where(calls.no_drop_off | closed[calls.stop], -1, changes.alight_port)
    board_port, alight_port = board_port[call], alight_port[call + 1]
    inside = np.ones(len(call), bool)
    expected: dict[int, Expected] = {}
    for number, live in _live_runs(timetable, start, trip, day, shift):
        span = slice(*run.searchsorted(np.array([number, number + 1], np.int32)))
        if live is None:
            inside[span] = False
            continue
        expected[number], times = live, np.array(live.times) + shift[number]
        departure[span], arrival[span] = times[1:-1:2], times[2::2]
        skipped = np.isin(np.arange(len(times) // 2), live.skipped)
        board_port[span][skipped[:-1]] = alight_port[span][skipped[1:]] = -1
    inside &= (departure >= 0) & (arrival <= end - start)
    schedule = Schedule(
        timetable=timetable,
        changes=changes,
        start=start,
        end=end,
        run=run[inside],
        call=call[inside],
        departure=departure[inside],
        arrival=arrival[inside],
        board_port=board_port[inside],
        alight_port=alight_port[inside],
        seated=np.empty((0, 2), np.int32),
        run_trip=trip,
        run_day=day,
        run_shift=shift,
        expected=expected,
    )
    return with_seated_links(schedule) if len(data.feed.links) else schedule


def _live_runs(
    timetable: Timetable, start: int, trip: Array, day: Array, shift: Array
) -> Iterator[tuple[int, Expected | None]]:
    feed, live = data_of(timetable).feed, live_of(timetable)
    for number in np.flatnonzero(np.isin(trip, [run[0] for run in live])).tolist():
        zero = (
            day_start(day.item(number), feed.services.zone[feed.trips.service[trip[number]]])
            - start
        )
        if (run := (trip.item(number), day.item(number), shift.item(number) - zero)) in live:
            yield number, live[run]


def _runs_between(
    timetable: Timetable, start: int, end: int, left_out: Array
) -> tuple[Array, Array, Array]:
    data, live = data_of(timetable), live_of(timetable)
    feed = data.feed
    trip, shift, first_time, last_time = data.runs
    service, hops = feed.trips.service[trip], np.diff(data.first_call)[trip] - 1
    zones, zone_of_service = np.unique(feed.services.zone, return_inverse=True)
    zone, wanted = zone_of_service[service], ~left_out[trip]
    first, last = data.days
    start_day = datetime.fromtimestamp(start, UTC).toordinal()
    first = max(first, start_day - data.latest_time // DAY - 3)
    last = min(last, start_day + (end - start) // DAY + 3)
    slack = MOST_DELAY * np.isin(trip, [run[0] for run in live])
    first_time, last_time = first_time - slack, last_time + slack
    found = [np.empty((3, 0), np.int32)]
    total = 0
    for day in range(first, last + 1):
        offset = np.array([day_start(day, name) - start for name in zones])[zone]
        touches = (last_time + offset >= 0) & (first_time + offset <= end - start)
        added = np.isin(trip, [run[0] for run in live if run[1] == day])
        runs = np.flatnonzero(wanted & touches & (data.services_on(day)[service] | added))
        found.append(
            np.array([trip[runs], np.full(len(runs), day), (shift + offset)[runs]], np.int32)
        )
        total += int(hops[runs].sum())
        if total > _MOST_CONNECTIONS:
            raise InputError(
                f"The query spans over {_MOST_CONNECTIONS:,} connections, more than fit in "
                "memory. Give it a shorter horizon."
            )
    run_trip, run_day, run_shift = np.concatenate(found, axis=1)
    return run_trip, run_day, run_shift
