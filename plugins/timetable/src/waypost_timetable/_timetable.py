"""The timetable network."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any, get_type_hints

import numpy as np
from attrs import asdict, evolve, fields

from waypost import InputError, Network
from waypost.plugin import LoadReport, Option, ranges
from waypost_timetable._data.changes import Changes, Steps, Walking, work_out
from waypost_timetable._data.clock import DAY, day_start, local_time, parse_day
from waypost_timetable._data.feed import (
    Array,
    Exceptions,
    Feed,
    Services,
    every_day,
    firsts,
)
from waypost_timetable._data.finder import Finder
from waypost_timetable._data.stop import Stop
from waypost_timetable._live.delays import Expected, Live, by_hand

_MOST_RUNS = 20_000_000
_MOST = Option(int, "")


class Timetable(Network):
    """Stops, and the trips between them on each date. `ids` lists stops and stations."""

    def __init__(self, feed: Feed, walking: Walking, usual_day: int | None = None) -> None:
        """`usual_day` is set for a periodic timetable: the date of a time given without one."""
        self._feed = feed
        self._walking = walking
        self._usual_day = usual_day
        self._live: Live = {}
        self.ids = feed.stops.id
        self.ids.flags.writeable = False
        located = not np.isnan(feed.stops.lat).all()
        self.features = frozenset(["timetable", *(["coordinates"] if located else [])])

    @cached_property
    def timezone(self) -> str:
        """The zone of query times that name none."""
        zone: str = self._feed.services.zone[0]
        return zone

    @property
    def dates(self) -> tuple[date, date] | None:
        """The first and the last service day, or None for a periodic timetable."""
        first, last = self._days
        return None if self._usual_day else (date.fromordinal(first), date.fromordinal(last))

    @property
    def coordinates(self) -> Array:
        """(lat, lon) for each of `ids`, NaN where the timetable has none."""
        return np.column_stack([self._feed.stops.lat, self._feed.stops.lon])

    def stop(self, stop_id: Any) -> Stop:
        """The stop or station with this id."""
        return self._stop(self._finder.by_id(stop_id))

    def platforms(self, place: Any) -> list[int]:
        """The positions in `ids` of the stops that an id or a name stands for."""
        return self._finder.platforms(place)

    def search(self, text: str, limit: int = 10) -> list[Stop]:
        """Stations and lone stops whose name holds `text`, ignoring case and accents."""
        return [
            self._stop(index) for index in self._finder.search(text, _MOST.check("limit", limit))
        ]

    def periodic(self, day: Any) -> Timetable:
        """A timetable that repeats the trips of one service day every 24 hours, for ever."""
        feed, number = self._feed, parse_day(day, "The day to repeat")
        if self._live:
            raise InputError(
                "Delays belong to one day and cannot be repeated. Call periodic first."
            )
        running = self._services_on(number)
        if not running[feed.trips.service[self._runs[0]]].any():
            raise InputError(f"No trip runs on {date.fromordinal(number)}.{self._coverage()}")
        noons = {
            zone: local_time(day_start(number, zone) + DAY // 2, zone)
            for zone in set(feed.services.zone)
        }
        services = np.flatnonzero(running)
        feed = evolve(
            feed,
            services=Services.of(
                zone=[noons[zone].isoformat()[19:] for zone in feed.services.zone]
            ),
            stops=evolve(feed.stops, zone=np.full(len(feed.stops), "", object)),
            periods=every_day(services),
            exceptions=Exceptions.of(),
        )
        return self.derive(Timetable(feed, self._walking, number))

    def with_updates(self, message: Any, *, day: Any = None, strict: bool = False) -> Timetable:
        """A timetable with the trip updates of a GTFS-Realtime message, as bytes or a file.

        A full message replaces all earlier delays. `day` is the service day of updates that name
        none; without it their times decide. The result's `report` says what did not apply.
        """
        from waypost_timetable._live.messages import read_updates

        report = LoadReport()
        return self._with_live(read_updates(self, message, day, report), report, strict)

    def with_delays(
        self, day: Any, delays: Mapping[str, Any] | None = None, *, cancel: Iterable[str] = ()
    ) -> Timetable:
        """A timetable in which trips of one service day are late or cancelled.

        A trip's delay is seconds, or `{stop: seconds}` for delays from those stops on.
        """
        report = LoadReport()
        return self._with_live(
            {**self._live, **by_hand(self, day, delays or {}, cancel, report)}, report, False
        )

    def _with_live(self, live: Live, report: LoadReport, strict: bool) -> Timetable:
        report.announce("The live update", strict, stacklevel=4)
        other = object.__new__(Timetable)
        vars(other).update(vars(self), _live=live, _shared=self._shared)
        self.derive(other).report = report
        vars(other).pop("_without_change_times", None)
        return other

    @cached_property
    def _shared(self) -> dict[str, Changes]:
        """What delays leave as it is, whichever of the timetables works it out first."""
        return {}

    def describe(self) -> dict[str, Any]:
        feed, dates = self._feed, self.dates
        return {
            "kind": "timetable",
            "stops": int((feed.stops.kind == 0).sum()),
            "stations": int((feed.stops.kind == 1).sum()),
            "routes": len(feed.routes),
            "trips": int((np.diff(self._first_call) > 0).sum()),
            "calls": len(feed.calls),
            "modes": sorted(set(feed.routes.mode)),
            "timezone": self.timezone,
            "periodic": dates is None,
            "first_date": dates and dates[0].isoformat(),
            "last_date": dates and dates[1].isoformat(),
        }

    def sample_query(self, rng: np.random.Generator) -> tuple[Any, Any, dict[str, Any]]:
        """Two stops and a time between 06:00 and 20:00 of one busy day."""
        day, stops = self._busy_day
        origin, destination = self.ids[rng.choice(stops, 2)].tolist()
        minutes = int(rng.integers(6 * 60, 20 * 60))
        depart = f"{date.fromordinal(day)}T{minutes // 60:02}:{minutes % 60:02}"
        return origin, destination, {"depart": depart}

    def __repr__(self) -> str:
        facts = self.describe()
        days = "periodic" if facts["periodic"] else f"{facts['first_date']} to {facts['last_date']}"
        return f"<Timetable of {facts['stops']:,} stops and {facts['trips']:,} trips, {days}>"

    def state(self) -> tuple[str, dict[str, Any]]:
        tables = {table.name: getattr(self._feed, table.name).columns() for table in fields(Feed)}
        return "timetable", {
            "feed": tables,
            "walking": asdict(self._walking),
            "usual_day": self._usual_day,
            "live": list(self._live.items()),
        }

    def segments(self) -> Array:
        calls, stops = self._feed.calls, self._feed.stops
        hops = np.flatnonzero(np.diff(calls.trip) == 0)
        pairs = np.unique(calls.stop[hops].astype(np.int64) << 32 | calls.stop[hops + 1])
        ends = np.column_stack([stops.lat, stops.lon])[
            np.column_stack([pairs >> 32, pairs & 0xFFFFFFFF])
        ]
        return np.asarray(ends[~np.isnan(ends).any(axis=(1, 2))])

    def route_lines(self, route: Any) -> list[Array]:
        if hasattr(route, "legs"):
            return super().route_lines(route)
        return [np.array([(stop.lat, stop.lon) for stop in map(self.stop, route.nodes)], float)]

    def _stop(self, index: int) -> Stop:
        if (stop := self._stop_objects.get(index)) is None:
            stops = self._feed.stops
            lat, lon = float(stops.lat[index]), float(stops.lon[index])
            stop = self._stop_objects[index] = Stop(
                id=stops.id[index],
                name=stops.name[index] or stops.id[index],
                platform=stops.platform[index] or None,
                lat=None if np.isnan(lat) else lat,
                lon=None if np.isnan(lon) else lon,
            )
        return stop

    def _zone_of(self, stop: int) -> str:
        return str(self._feed.stops.zone[stop] or self.timezone)

    def _coverage(self) -> str:
        return " The timetable covers {} to {}.".format(*self.dates) if self.dates else ""

    def _services_on(self, day: int) -> Array:
        periods, exceptions = self._feed.periods, self._feed.exceptions
        weekday = 1 << (day - 1) % 7
        holds = (
            (periods.first_day <= day)
            & (day <= periods.last_day)
            & (periods.weekdays & weekday > 0)
        )
        running = np.zeros(len(self._feed.services), bool)
        running[periods.service[holds]] = True
        today = exceptions.day == day
        running[exceptions.service[today]] = exceptions.runs[today]
        return running

    @cached_property
    def _stop_objects(self) -> dict[int, Stop]:
        return {}

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self._feed, self._platforms)

    @cached_property
    def _first_call(self) -> Array:
        return firsts(self._feed.calls.trip, len(self._feed.trips))

    @cached_property
    def _days(self) -> tuple[int, int]:
        periods, exceptions = self._feed.periods, self._feed.exceptions
        used = np.zeros(len(self._feed.services), bool)
        used[self._feed.trips.service[self._runs[0]]] = True
        periods = periods.take(used[periods.service] & (periods.weekdays > 0))
        added = exceptions.day[exceptions.runs & used[exceptions.service]]
        days = np.r_[periods.first_day, periods.last_day, added]
        return (int(days.min()), int(days.max())) if len(days) else (0, 0)

    @cached_property
    def _runs(self) -> tuple[Array, Array, Array, Array]:
        """Each run of a service day: its trip, what to add to the trip's times, its start and end."""
        calls, rows, first = self._feed.calls, self._feed.frequencies, self._first_call
        has_calls = np.diff(first) > 0
        rows = rows.take(has_calls[rows.trip])
        counts = np.maximum(-((rows.start - rows.end) // rows.headway), 0)
        if counts.sum() > _MOST_RUNS:
            raise InputError(
                f"The frequencies make {counts.sum():,} runs a day. Check the headways."
            )
        repeated = np.repeat(rows.trip, counts)
        starts = np.repeat(rows.start, counts) + ranges(0 * counts, counts) * np.repeat(
            rows.headway, counts
        )
        has_calls[rows.trip] = False
        once = np.flatnonzero(has_calls)
        shifts = np.r_[0 * once, starts - calls.departure[first[repeated]]]
        trip, shift = np.unique(np.column_stack([np.r_[once, repeated], shifts]), axis=0).T
        return (
            trip,
            shift,
            calls.departure[first[trip]] + shift,
            calls.arrival[first[trip + 1] - 1] + shift,
        )

    @cached_property
    def _busy_day(self) -> tuple[int, Array]:
        """The day of the last year with the most runs, and the stops that they serve."""
        feed, (first, last) = self._feed, self._days
        runs = np.bincount(feed.trips.service[self._runs[0]], minlength=len(feed.services))
        days = [self._usual_day] if self._usual_day else range(max(first, last - 365), last + 1)
        day = max(days, key=lambda day: runs[self._services_on(day)].sum())
        running = self._services_on(day)[feed.trips.service[feed.calls.trip]]
        return day, np.unique(feed.calls.stop[running] if running.any() else feed.calls.stop)

    @cached_property
    def _latest_time(self) -> int:
        return int(self._runs[3].max())

    @cached_property
    def _default_horizon(self) -> int:
        return DAY + int((self._runs[3] - self._runs[2]).max())

    @cached_property
    def _platforms(self) -> Steps:
        """The stops at which vehicles may call that each stop, station or entrance stands for."""
        stops = self._feed.stops
        served = stops.kind == 0
        served[self._feed.calls.stop] = True
        own = np.flatnonzero(served)
        children = own[stops.parent[own] >= 0]
        start, end = np.r_[own, stops.parent[children]], np.r_[own, children]
        direct = Steps.of(len(stops), start, end, 0 * start)
        parts = np.flatnonzero(~served & (stops.kind > 1) & (stops.parent >= 0))
        counts = np.diff(direct.first)[stops.parent[parts]]
        start = np.r_[start, np.repeat(parts, counts)]
        end = np.r_[end, direct.to[ranges(direct.first[stops.parent[parts]], counts)]]
        return Steps.of(len(stops), start, end, 0 * start)

    @cached_property
    def changes(self) -> Changes:
        """The rules of changing and walking as arrays, for models and solvers."""
        if "changes" not in self._shared:
            self._shared["changes"] = work_out(self._feed, self._platforms, self._walking)
        return self._shared["changes"]

    @cached_property
    def _without_change_times(self) -> Timetable:
        """What the papers' simple models see: footpaths, but no change times and no other rules."""
        rules = self._feed.transfers
        named = np.max([rules.from_route, rules.to_route, rules.from_trip, rules.to_trip], axis=0)
        footpaths = rules.take((named < 0) & (rules.from_stop != rules.to_stop) & (rules.kind != 3))
        feed = evolve(self._feed, transfers=footpaths)
        simple = Timetable(feed, evolve(self._walking, change_time=0), self._usual_day)
        simple._live = self._live
        return simple


def restore(state: dict[str, Any]) -> Timetable:
    kinds = get_type_hints(Feed)
    feed = Feed(**{name: kinds[name].of(**columns) for name, columns in state["feed"].items()})
    timetable = Timetable(feed, Walking(**state["walking"]), state["usual_day"])
    timetable._live = {
        tuple(run): expected and Expected(*expected) for run, expected in state["live"]
    }
    return timetable
