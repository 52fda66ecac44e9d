"""One-to-all arrival times."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from waypost import Stats, Tree
from waypost_timetable._data.clock import local_time
from waypost_timetable._data.derived import TimetableData
from waypost_timetable._data.feed import Array
from waypost_timetable._query.inquiry import Inquiry
from waypost_timetable._query.walking import Place
from waypost_timetable._results.tree import ArrivalTree
from waypost_timetable._timetable import data_of


def arrival_tree(
    inquiry: Inquiry,
    by_vehicle: Array,
    origins: Iterable[Place],
    limit: float,
    stats: Stats,
    route: Callable[[Any], Any],
) -> Tree:
    """Adds walks and stations to the seconds at which vehicles bring the rider to each stop."""
    data = data_of(inquiry.timetable)
    walks, platforms = data.rules.walks, data.platforms
    at_stop = by_vehicle.copy()
    np.minimum.at(at_stop, walks.to, by_vehicle[walks.starts()] + walks.seconds)
    for origin in origins:
        np.minimum.at(at_stop, list(origin.reach), list(origin.reach.values()))
    costs = np.full(len(at_stop), math.inf)
    np.minimum.at(costs, platforms.starts(), at_stop[platforms.to])
    costs[costs > limit] = math.inf
    time_at = partial(_time_at, data, inquiry.time)
    return ArrivalTree(
        ids=inquiry.timetable.ids, costs=costs, stats=stats, time_at=time_at, route=route
    )


def _time_at(data: TimetableData, start: int, stop: int, seconds: int) -> datetime:
    return local_time(start + seconds, data.zone_of(stop))
