"""Searches between two places: from a time, by a time, or over a window of departures."""

from __future__ import annotations

import math

from attrs import evolve

from waypost import Stats
from waypost.plugin import Query
from waypost_timetable import Journey
from waypost_timetable.solving import Inquiry, assemble, on_foot
from waypost_transit._access import Access
from waypost_transit._tables import Tables, stats_of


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
        # The work of each search so far, for a query that finds nothing.
        self.work: list[Stats] = []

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
        ends, stats = (self._start.place, self._end.place), stats_of(kernel)
        self.work.append(stats)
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
        self.work.append(stats_of(mirror.raptor))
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
