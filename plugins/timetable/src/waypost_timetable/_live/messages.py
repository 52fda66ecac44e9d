"""Reads GTFS-Realtime trip updates."""

from __future__ import annotations

from datetime import date
from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from waypost import InputError, UnknownPlace
from waypost.plugin import LoadReport, Source
from waypost_timetable._data.clock import DAY, day_start, local_time, parse_day, seconds_of
from waypost_timetable._data.derived import TimetableData
from waypost_timetable._live.delays import (
    MOST_DELAY,
    Expected,
    Live,
    RunKey,
    planned_times,
    rising,
    shifts_of,
)

_TRIP, _STOP = realtime.TripDescriptor, realtime.TripUpdate.StopTimeUpdate
_LATEST_TIME = 200_000_000_000


def read_updates(
    data: TimetableData, earlier: Live, source: Any, day: Any, report: LoadReport
) -> Live:
    is_bytes = isinstance(source, bytes | bytearray | memoryview)
    name = "The message" if is_bytes else str(source)
    message = realtime.FeedMessage()
    try:
        message.ParseFromString(bytes(source) if is_bytes else Source(source).read_bytes())
        if not message.HasField("header"):
            raise DecodeError
    except DecodeError:
        raise InputError(
            f"{name} is truncated, or is not GTFS-Realtime in binary form. Fetch it again."
        ) from None
    live = dict(earlier) if message.header.incrementality == message.header.DIFFERENTIAL else {}
    reader = _UpdateReader(
        data, message.header.timestamp, None if day is None else parse_day(day, "day"), report
    )
    for entity in message.entity:
        if entity.HasField("trip_update") and (run := reader.run_of(entity.trip_update)):
            if entity.is_deleted:
                live.pop(run, None)
            elif entity.trip_update.trip.schedule_relationship in (_TRIP.CANCELED, _TRIP.DELETED):
                live[run] = None
            else:
                live[run] = reader.expected(entity.trip_update, run)
    return live


class _UpdateReader:
    def __init__(self, data: TimetableData, now: int, day: int | None, report: LoadReport) -> None:
        self._data, self._feed = data, data.feed
        self._now, self._day, self._report = now, day, report
        self._running: dict[int, Any] = {}

    def run_of(self, update: Any) -> RunKey | None:
        named, place = update.trip, f"trip {update.trip.trip_id}"
        try:
            trips = self._data.finder.trip_ids.get(named.trip_id)
        except UnknownPlace:
            trips = []
        if not trips or named.schedule_relationship in (_TRIP.ADDED, _TRIP.DUPLICATED):
            self._report.add("update for a trip that is not in the timetable, ignored", [place])
            return None
        times = (
            event.time
            for stop in update.stop_time_update
            for event in (stop.arrival, stop.departure)
        )
        predicted = next(filter(None, times), 0)
        clue = predicted or update.timestamp or self._now
        runs = [
            (trip, day, shift)
            for day in self._days(named.start_date, clue)
            for trip in trips
            for shift in self._shifts(trip, named.start_time)
        ]
        if not (named.start_date or self._day):
            runs = [run for run in runs if self._distance(run, clue) < DAY // 2]
        planned = [run for run in runs if self._runs_on(*run[:2])]
        if not planned and predicted:
            # A clock time says that the vehicle is on its way, whatever the calendar says.
            planned = [
                run
                for run in runs
                if self._distance(run, clue) < DAY // 2 and len(shifts_of(self._data, run[0])) == 1
            ]
            self._report.add(
                "trip that the calendar does not run on that day, added", [place], bool(planned)
            )
        if not planned:
            self._report.add("update that names no one run on one service day, ignored", [place])
            return None
        return min(planned, key=lambda run: self._distance(run, clue))

    def _days(self, start_date: str, clue: int) -> list[int]:
        if start_date:
            try:
                return [date.fromisoformat(start_date).toordinal()]
            except ValueError:
                return []
        if self._day or not 0 < clue < _LATEST_TIME:
            return [self._day] if self._day else []
        today = local_time(clue, self._data.timezone).toordinal()
        return list(range(today - self._data.latest_time // DAY - 1, today + 2))

    def _runs_on(self, trip: int, day: int) -> bool:
        if day not in self._running:
            self._running[day] = self._data.services_on(day)
        return bool(self._running[day][self._feed.trips.service[trip]])

    def _shifts(self, trip: int, start_time: str) -> list[int]:
        shifts = shifts_of(self._data, trip)
        if len(shifts) < 2:
            return shifts
        first = self._feed.calls.departure.item(self._data.first_call[trip])
        return [shift for shift in shifts if first + shift == seconds_of(start_time)]

    def _zero(self, run: RunKey) -> int:
        """The Unix time that the trip's own times count from."""
        return (
            day_start(run[1], self._feed.services.zone[self._feed.trips.service[run[0]]]) + run[2]
        )

    def _distance(self, run: RunKey, clue: int) -> int:
        calls, first, time = self._feed.calls, self._data.first_call, clue - self._zero(run)
        return int(
            max(
                calls.departure.item(first[run[0]]) - time,
                time - calls.arrival.item(first[run[0] + 1] - 1),
                0,
            )
        )

    def expected(self, update: Any, run: RunKey) -> Expected:
        place, zero = f"trip {update.trip.trip_id}", self._zero(run)
        times, skipped = planned_times(self._data, run[0]), []
        stops = self._match(update, run[0], place)
        delay = update.delay if abs(update.delay) <= MOST_DELAY else 0
        for index in range(len(times)):
            stop = stops.get(index >> 1)
            if stop is None:
                pass
            elif stop.schedule_relationship == _STOP.NO_DATA:
                delay = 0
            elif stop.schedule_relationship == _STOP.SKIPPED:
                skipped += [index >> 1] * (index & 1)
            else:
                event = stop.departure if index & 1 else stop.arrival
                given = (
                    event.time - zero - times[index]
                    if event.time
                    else event.delay
                    if event.HasField("delay")
                    else delay
                )
                if abs(given) > MOST_DELAY:
                    self._report.add("time more than a day from the plan, ignored", [place])
                    given = delay
                delay = given
                if index & 1 and not stop.HasField("arrival"):
                    times[index - 1] = min(times[index - 1], times[index] + delay)
            times[index] += delay
        first = min((call for call in stops if call not in skipped), default=0)
        if not self._runs_on(*run[:2]):
            skipped = sorted({*skipped, *range(first)})
        return Expected(rising(times, self._report, place, 2 * first), skipped)

    def _match(self, update: Any, trip: int, place: str) -> dict[int, Any]:
        """The stop updates, by the position of their call along the trip."""
        calls, span = (
            self._feed.calls,
            slice(*self._data.first_call[trip : trip + 2].tolist()),
        )
        sequences = {
            sequence: index for index, sequence in enumerate(calls.sequence[span].tolist())
        }
        feed = f"{self._feed.trips.feed[trip]}:"
        ids = [
            id_.removeprefix(feed) if len(feed) > 1 else id_
            for id_ in self._feed.stops.id[calls.stop[span]]
        ]
        matched, after = {}, 0
        for stop in update.stop_time_update:
            index = sequences.get(stop.stop_sequence) if stop.HasField("stop_sequence") else None
            if (
                stop.stop_id
                and stop.HasField("stop_sequence")
                and (index is None or ids[index] != stop.stop_id)
            ):
                self._report.add(
                    "stop update whose stop_sequence and stop_id disagree",
                    [f"{place}, stop {stop.stop_id}"],
                )
            if index is None and stop.stop_id in ids:
                index = ids.index(stop.stop_id, after if stop.stop_id in ids[after:] else 0)
            if index is None:
                self._report.add("stop update that matches no stop of its trip, ignored", [place])
            else:
                matched[index], after = stop, index + 1
        return matched
