"""The `raptor` and `csa` solvers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from waypost import InputError, NoRoute, Stats, StrategyError, Tree
from waypost.plugin import Query, Setup, Solver, int32s, to_numpy
from waypost_timetable import Journey, Timetable
from waypost_timetable.solving import (
    SOLVER_QUERY,
    Inquiry,
    Place,
    Windows,
    arrival_tree,
    assemble,
    locate,
    on_foot,
)
from waypost_transit._tables import Tables

_ANY_RIDES = 1 << 30
_PLACES_KEPT = 1 << 14


@frozen
class Access:
    """A place with (port, seconds) to start from it, and (stop, seconds) to end at it."""

    place: Place
    ports: list[tuple[int, int]]
    stops: list[tuple[int, int]]


class RaptorSolver(Solver):
    scans: ClassVar[bool] = False

    def __init__(self, setup: Setup, cache_mb: int = 512) -> None:
        super().__init__(setup)
        assert isinstance(setup.network, Timetable)
        self.query_options, self._timetable = SOLVER_QUERY, setup.network
        self._windows = Windows(Tables, cache_mb)
        self._known = lru_cache(_PLACES_KEPT, typed=True)(partial(find_access, self._timetable))

    def prepare(self, query: Query) -> None:
        tables = self._windows.covering(self._inquiry(query, ("until", "arrive_by")))
        _ = tables.scan if self.scans else tables.raptor

    def route(self, origins: Sequence[Any], destinations: Sequence[Any], query: Query) -> Journey:
        inquiry = self._inquiry(query, ("arrive_by", "max_rides"))
        scan = self.scans and "max_rides" not in query.options
        journeys = self._between(origins, destinations, inquiry, query, scan, only_best=True)
        return min(journeys, key=lambda journey: (journey.cost, journey.rides))

    def routes(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> list[Any]:
        inquiry = self._inquiry(query, ("arrive_by", "max_rides", "until"))
        journeys = self._between(origins, destinations, inquiry, query, False, only_best=False)
        if inquiry.spread is None:
            return _unbeaten(journeys, lambda journey: (journey.cost, journey.rides))
        best = _unbeaten(journeys, lambda j: (-j.departure.timestamp(), j.cost, j.rides))
        best = [
            j for j in reversed(best) if j.departure.timestamp() <= inquiry.time + inquiry.spread
        ]
        if not best:
            raise NoRoute(
                "No best journey leaves within this window. Widen it, or leave out until."
            )
        return best

    def _between(
        self,
        origins: Sequence[Any],
        destinations: Sequence[Any],
        inquiry: Inquiry,
        query: Query,
        scan: bool,
        only_best: bool,
    ) -> list[Journey]:
        tables, most_rides = (
            self._windows.covering(inquiry),
            query.options.get("max_rides", _ANY_RIDES),
        )
        found = []
        for origin in origins:
            for destination in destinations:
                query.check()
                search = PairSearch(
                    tables,
                    inquiry,
                    self._access(origin, True),
                    self._access(destination, False),
                    scan,
                    only_best,
                )
                if inquiry.backward:
                    found += search.arriving_by(most_rides, query.limit)
                elif inquiry.spread is not None:
                    found += search.over_window(most_rides, query)
                else:
                    found += search.leaving_at(
                        inquiry.time,
                        inquiry.time + int(min(inquiry.horizon, query.limit)),
                        most_rides,
                    )
        if not found:
            start, end = (" or ".join(map(str, ends[:3])) for ends in (origins, destinations))
            raise inquiry.no_route(start, end, query.limit)
        return found

    def tree(self, sources: Sequence[Any], inbound: bool, query: Query) -> Tree:
        if inbound:
            raise StrategyError(
                "A timetable has no inbound trees. Ask for a matrix with one destination."
            )
        inquiry = self._inquiry(query, ("max_rides",))
        tables, starts = (
            self._windows.covering(inquiry),
            [self._access(place, True) for place in sources],
        )
        time, limit = inquiry.time - tables.schedule.start, int(min(inquiry.horizon, query.limit))
        tables.riders.reset([], time + limit)
        tables.raptor.run(
            [port for start in starts for port in start.ports],
            time,
            query.options.get("max_rides", _ANY_RIDES),
        )
        stops = tables.schedule.changes.stop_of_alight_port
        by_vehicle = np.full(tables.schedule.stop_count, math.inf)
        np.minimum.at(by_vehicle, stops, to_numpy(tables.riders.arrival)[:-1] - float(time))
        route = partial(self.setup.ask_again, self.route, sources, query)
        return arrival_tree(
            inquiry,
            by_vehicle,
            [start.place for start in starts],
            limit,
            _stats(tables.raptor),
            route,
        )

    def matrix(
        self, origins: Sequence[Any], destinations: Sequence[Any], query: Query
    ) -> NDArray[np.float64]:
        inquiry = self._inquiry(query, ("until", "percentiles", "max_rides"))
        if inquiry.spread is None and "percentiles" in query.options:
            raise InputError("Percentiles are over a window of departures. Give until as well.")
        percentiles = _percentiles(query.options.get("percentiles", 50))
        tables, most_rides = (
            self._windows.covering(inquiry),
            query.options.get("max_rides", _ANY_RIDES),
        )
        columns = _Columns(self._timetable, [self._access(place, False) for place in destinations])
        first, limit = inquiry.time - tables.schedule.start, int(min(inquiry.horizon, query.limit))
        times = range(first, first + (inquiry.spread or 0) + 1, 60)[::-1]
        # The nearest rank, so that every figure is the time of a real journey.
        ranks = np.maximum(np.ceil(percentiles / 100 * len(times)).astype(int) - 1, 0)
        result = np.empty((*percentiles.shape, len(origins), len(destinations)))
        samples = np.empty((len(times), len(destinations)), np.int64)
        for row, place in enumerate(origins):
            origin = self._access(place, True)
            for number, time in enumerate(times):
                query.check()
                # What a later start reached stays valid, unless rides are counted.
                if number == 0 or most_rides < _ANY_RIDES:
                    tables.riders.reset([], time + limit)
                tables.raptor.run(origin.ports, time, most_rides)
                samples[number] = to_numpy(tables.riders.costs(time, *columns.exits))
            for column, seconds in columns.on_foot(origin.place):
                samples[:, column] = np.minimum(samples[:, column], seconds)
            result[..., row, :] = np.sort(samples, axis=0)[ranks] if len(times) > 1 else samples[0]
        result[result > limit] = math.inf
        return result

    def _inquiry(self, query: Query, extras: Sequence[str]) -> Inquiry:
        for name in ("arrive_by", "until", "percentiles", "max_rides"):
            if name in query.options and name not in extras:
                takers = {
                    "arrive_by": "route and routes",
                    "until": "routes and matrix",
                    "percentiles": "matrix",
                }
                raise InputError(
                    f"This query does not take {name}. It is for {takers.get(name, 'other queries')}."
                )
        return Inquiry.of(self._timetable, query.options)

    def _access(self, place: Any, leaving: bool) -> Access:
        return (
            self._known(place, leaving)
            if isinstance(place, str)
            else find_access(self._timetable, place, leaving)
        )


class ScanSolver(RaptorSolver):
    """Scans for routes. Trade-offs need rounds, and rounds are quicker for trees and matrices."""

    scans: ClassVar[bool] = True


def find_access(timetable: Timetable, place: Any, leaving: bool) -> Access:
    changes = timetable.changes
    located = locate(timetable, place, changes.walks if leaving else changes.walks_to)
    ports = changes.board_ports if leaving else changes.alight_ports
    stops = list(located.reach.items())
    return Access(
        located, [(port, seconds) for stop, seconds in stops for port in ports.row(stop)], stops
    )


def _stats(kernel: Any) -> Stats:
    return Stats(kernel.scanned, kernel.hops_scanned)


def _percentiles(given: Any) -> NDArray[np.float64]:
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


def _unbeaten(journeys: list[Journey], merits: Any) -> list[Journey]:
    """Those that no other matches or beats in every merit, in order of the first."""
    kept: list[tuple[Any, Journey]] = []
    for own, journey in sorted(((merits(j), j) for j in journeys), key=lambda pair: pair[0]):
        if not any(all(a <= b for a, b in zip(other, own, strict=True)) for other, _ in kept):
            kept.append((own, journey))
    return [journey for _, journey in kept]


class PairSearch:
    """The journeys between two places. Times are Unix times."""

    def __init__(
        self,
        tables: Tables,
        inquiry: Inquiry,
        start: Access,
        end: Access,
        scan: bool,
        only_best: bool,
    ) -> None:
        self._tables, self._inquiry, self._start, self._end = tables, inquiry, start, end
        self._scan, self._only_best = scan, only_best
        self._walk = on_foot(inquiry.timetable, start.place, end.place)

    def leaving_at(
        self, time: int, latest: int, most_rides: int, walk: bool = True
    ) -> list[Journey]:
        """By rising number of rides, each arriving earlier than the one before."""
        tables, ways = self._tables, []
        kernel, zero = tables.scan if self._scan else tables.raptor, tables.schedule.start
        if walk and self._walk is not None and time + self._walk <= latest:
            ways, latest = [-1], time + self._walk - 1
        tables.riders.reset(self._end.stops, latest - zero)
        ways += [ride for _, ride in kernel.run(self._start.ports, time - zero, most_rides)]
        inquiry = self._inquiry if time == self._inquiry.time else evolve(self._inquiry, time=time)
        ends, stats = (self._start.place, self._end.place), _stats(kernel)
        return [
            assemble(
                tables.schedule,
                inquiry,
                *ends,
                tables.riders.journey(ride),
                stats,
                fewest_rides=not self._scan,
            )
            for ride in (ways[-1:] if self._only_best else ways)
        ]

    def arriving_by(self, most_rides: int, limit: float) -> list[Journey]:
        """A search backward finds the latest departures, and one forward from each its journey."""
        inquiry, mirror = self._inquiry, self._tables.mirror
        deadline, end = inquiry.time + inquiry.horizon, self._tables.schedule.end
        span, departures = int(min(inquiry.horizon, limit)), []
        if self._walk is not None and self._walk <= span:
            departures, span = [deadline - self._walk], self._walk - 1
        mirror.riders.reset(self._start.stops, end - deadline + span)
        departures += [
            end - time for time, _ in mirror.raptor.run(self._end.ports, end - deadline, most_rides)
        ]
        forward = PairSearch(self._tables, inquiry, self._start, self._end, False, False)
        journeys = [
            forward.leaving_at(t, deadline, most_rides)[0]
            for t in departures[-1 if self._only_best else 0 :]
        ]
        return [
            evolve(journey, cost=deadline - journey.departure.timestamp()) for journey in journeys
        ]

    def over_window(self, most_rides: int, query: Query) -> list[Journey]:
        """Searches again just after each departure found, up to the first beyond the window."""
        inquiry = self._inquiry
        time, until = inquiry.time, inquiry.time + (inquiry.spread or 0)
        longest = int(min(inquiry.horizon, query.limit))
        latest = until + longest
        found = self.leaving_at(time, time + longest, 0)
        too_long = min(longest + 1, math.inf if self._walk is None else self._walk)
        while journeys := self.leaving_at(time, latest, most_rides, walk=False):
            query.check()
            quick = [j for j in journeys if j.duration < too_long]
            found += [evolve(j, cost=j.arrival.timestamp() - inquiry.time) for j in quick]
            time = int(min(journey.departure.timestamp() for journey in journeys)) + 1
            if time > until + 1:
                break
        return found


class _Columns:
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
