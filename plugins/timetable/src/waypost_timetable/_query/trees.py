"""One-to-all arrival times."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

import numpy as np
from attrs import field, frozen

from waypost import Stats, Tree
from waypost_timetable._data.clock import local_time
from waypost_timetable._data.feed import Array
from waypost_timetable._query.inquiry import Inquiry
from waypost_timetable._query.walking import Place
from waypost_timetable._timetable import data_of


@frozen(kw_only=True, eq=False, slots=False)
class ArrivalTree(Tree):
    """`costs` are seconds from the query's time."""

    _inquiry: Inquiry = field(repr=False)

    @property
    def arrivals(self) -> dict[str, datetime]:
        """The earliest arrival at each stop and station in reach, by id."""
        timetable, time = self._inquiry.timetable, self._inquiry.time
        return {
            self.ids[stop]: local_time(
                time + int(self.costs[stop]), data_of(timetable).zone_of(stop)
            )
            for stop in np.flatnonzero(self.costs < math.inf).tolist()
        }


def arrival_tree(
    inquiry: Inquiry,
    by_vehicle: Array,
    origins: Iterable[Place],
    limit: float,
    stats: Stats,
    route: Callable[[Any], Any],
) -> Tree:
    """Adds walks and stations to the seconds at which vehicles bring the rider to each stop."""
    timetable = inquiry.timetable
    walks, platforms = timetable.changes.walks, data_of(timetable).platforms
    at_stop = by_vehicle.copy()
    np.minimum.at(at_stop, walks.to, by_vehicle[walks.starts()] + walks.seconds)
    for origin in origins:
        np.minimum.at(at_stop, list(origin.reach), list(origin.reach.values()))
    costs = np.full(len(at_stop), math.inf)
    np.minimum.at(costs, platforms.starts(), at_stop[platforms.to])
    costs[costs > limit] = math.inf
    return ArrivalTree(ids=timetable.ids, costs=costs, stats=stats, inquiry=inquiry, route=route)
