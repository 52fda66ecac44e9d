"""When each of the joined feeds has vehicles under way."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from waypost_timetable._data.clock import DAY, day_start
from waypost_timetable._data.feed import Array


class ServiceSpans:
    """The last four arrays have an entry for each run of a service day."""

    def __init__(
        self,
        services_on: Callable[[int], Array],
        zones: Array,
        service: Array,
        feed: Array,
        start: Array,
        end: Array,
    ) -> None:
        self._services_on, self._zones = services_on, zones
        self._service, self._start, self._end = service, start, end
        self._feed_of_service = dict(zip(service.tolist(), feed.tolist(), strict=True))
        self.feeds = frozenset(self._feed_of_service.values())
        self._days_back = int(end.max()) // DAY + 1
        self.last_arrivals = lru_cache(512)(self._last_arrivals)

    def _last_arrivals(self, day: int) -> dict[str, int]:
        """The Unix time at which a service day ends, for each feed that runs on it."""
        running, last = self._services_on(day)[self._service], np.full(len(self._zones), -1)
        np.maximum.at(last, self._service[running], self._end[running])
        found: dict[str, int] = {}
        for service in np.flatnonzero(last >= 0).tolist():
            feed, time = (
                self._feed_of_service[service],
                day_start(day, self._zones[service]) + last.item(service),
            )
            found[feed] = max(time, found.get(feed, time))
        return found

    def feeds_running(self, day: int, time: int) -> set[str]:
        """Those with service on a day, or with trips of earlier days still under way at `time`."""
        running = set(self.last_arrivals(day))
        for earlier in range(day - self._days_back, day) if running != self.feeds else ():
            running.update(feed for feed, end in self.last_arrivals(earlier).items() if end >= time)
        return running

    def feeds_under_way(self, day: int, start: int, end: int) -> set[str]:
        """Those with a vehicle out between two Unix times, the first of which lies in `day`."""
        found: set[str] = set()
        for each in range(day - self._days_back, day + min((end - start) // DAY, 366) + 2):
            if self.last_arrivals(each):
                zero = np.array([day_start(each, zone) for zone in self._zones])[self._service]
                touches = (zero + self._start <= end) & (zero + self._end >= start)
                services = self._service[touches & self._services_on(each)[self._service]]
                found.update(map(self._feed_of_service.__getitem__, np.unique(services).tolist()))
                if found == self.feeds:
                    break
        return found

    def hours(self, feed: str, day: int | None = None) -> str:
        """From a feed's first departure to its last arrival, on one service day or on any."""
        own = np.isin(self._service, self.services_of(feed))
        if day is not None:
            own &= self._services_on(day)[self._service]
        minutes = self._start[own].min() // 60, -(-self._end[own].max() // 60)
        return " to ".join(f"{each // 60:02}:{each % 60:02}" for each in minutes)

    def services_of(self, feed: str) -> list[int]:
        return [service for service, own in self._feed_of_service.items() if own == feed]
