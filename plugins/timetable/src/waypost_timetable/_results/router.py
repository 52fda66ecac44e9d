"""The router of a timetable."""

# The methods narrow `**options`, so that an editor knows them and a misspelt one is found.
# mypy: disable-error-code="override"

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time
from os import PathLike
from threading import Event
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from waypost import Nearby, Router, SearchSpace
from waypost_timetable._data.options import SOLVER_QUERY
from waypost_timetable._results.journey import Journey
from waypost_timetable._results.tree import ArrivalTree

Progress = Callable[[str, int, int], None]
Moment = str | datetime | date | time | None
Names = str | int | Iterable[Any] | None


class JourneyOptions(TypedDict, total=False):
    limit: float | None
    timeout: float | None
    cancel: Event | None
    depart: Moment
    arrive_by: Moment
    until: Moment
    percentiles: float | Sequence[float] | None
    max_rides: int | None
    horizon: int | None
    exclude_routes: Names
    exclude_trips: Names
    exclude_stops: Names
    exclude_modes: Names
    wheelchair: bool | None


class TimetableRouter(Router[Journey, ArrivalTree, Any], options=SOLVER_QUERY):
    """A `Router` whose places are stops or points, and whose routes are `Journey`s.

    Only the `condensed` model, which knows no times, gives a plain `Route` and `Tree`.
    """

    if TYPE_CHECKING:

        def prepare(self, **options: Unpack[JourneyOptions]) -> None: ...
        def route(
            self, origin: Any, destination: Any, **options: Unpack[JourneyOptions]
        ) -> Journey: ...
        def routes(
            self, origin: Any, destination: Any, **options: Unpack[JourneyOptions]
        ) -> list[Journey]: ...
        def pairs(
            self, origins: Any, destinations: Any, **options: Unpack[JourneyOptions]
        ) -> NDArray[np.float64]: ...
        def explore(
            self, origin: Any, destination: Any, **options: Unpack[JourneyOptions]
        ) -> SearchSpace[Journey]: ...
        def tree(
            self, sources: Any, *, inbound: bool = False, **options: Unpack[JourneyOptions]
        ) -> ArrivalTree: ...
        def matrix(
            self,
            origins: Any,
            destinations: Any = None,
            *,
            executor: Any = None,
            progress: Progress | None = None,
            **options: Unpack[JourneyOptions],
        ) -> NDArray[np.float64]: ...
        def write_matrix(
            self,
            path: str | PathLike[str],
            origins: Any,
            destinations: Any = None,
            *,
            executor: Any = None,
            progress: Progress | None = None,
            **options: Unpack[JourneyOptions],
        ) -> None: ...
        def nearest(
            self,
            origin: Any,
            candidates: Any,
            k: int = 1,
            *,
            inbound: bool = False,
            **options: Unpack[JourneyOptions],
        ) -> list[Nearby]: ...
