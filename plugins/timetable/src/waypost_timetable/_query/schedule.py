"""Rolls a timetable out over a stretch of real time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from waypost import InputError
from waypost.plugin import ranges
from waypost_timetable._data.changes import Changes
from waypost_timetable._data.clock import DAY, day_start
from waypost_timetable._data.feed import Array
from waypost_timetable._live.delays import MOST_DELAY, Expected
from waypost_timetable._query.inquiry import Exclusions
from waypost_timetable._query.lanes import Lanes, sort_into_lanes
from waypost_timetable._timetable import Timetable

_MOST_CONNECTIONS = 25_000_000


@frozen(eq=False, slots=False)
class Schedule:
    """The connections between the Unix times `start` and `end`, with times counted from `start`.

    A *run* is a trip on one day, and a *connection* its hop from one stop to the next. The
    connections of a run are adjacent and in order. A port is -1 where nobody may use it.
    """

    timetable: Timetable
    changes: Changes
    start: int
    end: int
    run: Array
    call: Array
    departure: Array
    arrival: Array
    board_port: Array
    alight_port: Array
    # Rows of (last connection of a run, first connection of the run that it becomes).
    seated: Array
    # For each run: its trip, its service day, and the time at which the trip's times count from.
    run_trip: Array
    run_day: Array
    run_shift: Array
    # The runs that do not keep to their plan. The times above are the expected ones.
    expected: dict[int, Expected]

    @property
    def stop_count(self) -> int:
        return len(self.timetable.ids)

    @property
    def from_stop(self) -> Array:
        return np.asarray(self.timetable._feed.calls.stop[self.call])

    @property
    def to_stop(self) -> Array:
        return np.asarray(self.timetable._feed.calls.stop[self.call + 1])

    @property
    def line(self) -> Array:
        """The name of each connection's line."""
        feed = self.timetable._feed
        return np.asarray(feed.routes.name[feed.trips.route[self.run_trip[self.run]]])

    @property
    def continues(self) -> Array:
        """Whether the next connection belongs to the same run."""
        return np.asarray(np.diff(self.run, append=-1) == 0)

    @property
    def coordinates(self) -> Array:
        """(lat, lon) for each stop, NaN where the timetable has none."""
        return self.timetable.coordinates

    def lanes(self) -> Lanes:
        return sort_into_lanes(self)

    @cached_property
    def seated_pairs(self) -> frozenset[tuple[int, ...]]:
        return frozenset(map(tuple, self.seated.tolist()))


def roll_out(timetable: Timetable, start: int, end: int, exclusions: Exclusions) -> Schedule:
    calls, changes, first_call = timetable._feed.calls, timetable.changes, timetable._first_call
    left_out, closed = exclusions.masks(timetable)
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
    return _with_seated_links(schedule) if len(timetable._feed.links) else schedule


def _live_runs(
    timetable: Timetable, start: int, trip: Array, day: Array, shift: Array
) -> Iterator[tuple[int, Expected | None]]:
    feed, live = timetable._feed, timetable._live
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
    feed = timetable._feed
    trip, shift, first_time, last_time = timetable._runs
    service, hops = feed.trips.service[trip], np.diff(timetable._first_call)[trip] - 1
    zones, zone_of_service = np.unique(feed.services.zone, return_inverse=True)
    zone, wanted = zone_of_service[service], ~left_out[trip]
    first, last = timetable._days
    start_day = datetime.fromtimestamp(start, UTC).toordinal()
    first = max(first, start_day - timetable._latest_time // DAY - 3)
    last = min(last, start_day + (end - start) // DAY + 3)
    slack = MOST_DELAY * np.isin(trip, [run[0] for run in timetable._live])
    first_time, last_time = first_time - slack, last_time + slack
    found = [np.empty((3, 0), np.int32)]
    total = 0
    for day in range(first, last + 1):
        offset = np.array([day_start(day, name) - start for name in zones])[zone]
        touches = (last_time + offset >= 0) & (first_time + offset <= end - start)
        added = np.isin(trip, [run[0] for run in timetable._live if run[1] == day])
        runs = np.flatnonzero(wanted & touches & (timetable._services_on(day)[service] | added))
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


def _with_seated_links(schedule: Schedule) -> Schedule:
    """A run becomes the first one of the linked trip that leaves after it has arrived.

    That run is of the same service day, or of the next if the trip's times are too early.
    """
    timetable = schedule.timetable
    links, first_call = timetable._feed.links, timetable._first_call
    trip, shift = schedule.run_trip[schedule.run], schedule.run_shift[schedule.run]
    calls = timetable._feed.calls
    begins, ends = defaultdict(dict), defaultdict(list)  # type: ignore[var-annotated]
    for connection in np.flatnonzero(schedule.call == first_call[trip]).tolist():
        begins[trip[connection]][
            int(calls.departure[schedule.call[connection]] + shift[connection])
        ] = connection
    for connection in np.flatnonzero(schedule.call + 2 == first_call[trip + 1]).tolist():
        ends[trip[connection]].append(connection)
    run_trip, _, run_start, _ = timetable._runs
    running = {day: timetable._services_on(day) for day in np.unique(schedule.run_day).tolist()}
    pairs = set()
    for from_trip, to_trip, service in zip(
        links.from_trip, links.to_trip, links.service, strict=True
    ):
        starts = run_start[
            np.searchsorted(run_trip, to_trip) : np.searchsorted(run_trip, to_trip, "right")
        ]
        zone = timetable._feed.services.zone[timetable._feed.trips.service[to_trip]]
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
