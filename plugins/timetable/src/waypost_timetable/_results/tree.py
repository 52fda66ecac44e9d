"""What a one-to-all query on a timetable returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np
from attrs import field, frozen

from waypost import Tree
from waypost_timetable._results.journey import Journey


@frozen(kw_only=True, eq=False, slots=False)
class ArrivalTree(Tree[Journey]):
    """`costs` are seconds from the query's time."""

    # The local time at a stop, so many seconds after the query's time.
    _time_at: Callable[[int, int], datetime] = field(repr=False)

    @property
    def arrivals(self) -> dict[str, datetime]:
        """The earliest arrival at each stop and station in reach, by id."""
        return {
            self.ids[stop]: self._time_at(stop, int(self.costs[stop]))
            for stop in np.flatnonzero(self.costs < math.inf).tolist()
        }
