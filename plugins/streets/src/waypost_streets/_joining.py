"""Joins a timetable to its streets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import InputError
from waypost.plugin import LoadReport, great_circle
from waypost_streets._maps import PROFILE_OF_MODE, Maps
from waypost_streets._walks import Limits, StreetWalks
from waypost_timetable import Timetable
from waypost_timetable.walking import Ground, with_footways

_LEAST_SHARE_ON_THE_MAP = 0.05


def join(
    timetable: Timetable,
    load: Callable[..., Any],
    report: LoadReport,
    progress: Any,
    *,
    streets: Any,
    max_walk: float = 1200,
    max_access: float | None = None,
    **options: Any,
) -> Timetable:
    maps = Maps(streets, load, options)
    maps.read_those_given(progress)
    for what in [what for what in report.counts if what.startswith("conditional rule, applied")]:
        places, count = report.examples.pop(what), report.counts.pop(what)
        report.add("conditional rule of the streets, not applied", places, count)
    limits = Limits(max_walk, max_walk if max_access is None else max_access)

    def walks_on(ground: Ground) -> StreetWalks:
        walks = StreetWalks(maps, limits, ground)
        located = ~np.isnan(ground.coordinates).any(axis=1)
        if walks.covers.sum() <= _LEAST_SHARE_ON_THE_MAP * located.sum():
            raise _mismatch(ground.coordinates[located], int(walks.covers.sum()), maps)
        off = np.flatnonzero(located & ~walks.covers)
        places = (f"stop {timetable.ids[stop]}" for stop in off)
        report.add("stop off the map, with straight-line changes only", places, len(off))
        return walks

    return with_footways(timetable, walks_on)


def _mismatch(stops: NDArray[Any], on_the_map: int, maps: Maps) -> InputError:
    if len(stops) == 0:
        return InputError(
            "The timetable's stops have no coordinates, so they cannot be put on streets."
        )
    here, there = np.median(stops, axis=0), np.median(maps.roads("walk").coordinates, axis=0)
    metres = float(great_circle(*here, *there))
    swapped = 10 * great_circle(*here[::-1], *there) < metres
    cure = (
        "The stops' latitude and longitude look swapped."
        if swapped
        else "Use an extract that covers the feed's area."
    )
    return InputError(
        f"The feed and the extract do not belong together: {on_the_map:,} of {len(stops):,} stops "
        f"are on the map. The stops lie around {here[0]:.3f},{here[1]:.3f}, and the streets "
        f"{metres / 1000:,.0f} km away around {there[0]:.3f},{there[1]:.3f}. {cure}"
    )


def restore(state: dict[str, Any]) -> Timetable:
    maps = Maps({mode: state[mode] for mode in PROFILE_OF_MODE if mode in state})
    limits = Limits(state["max_walk"], state["max_access"])
    return with_footways(state["timetable"], partial(StreetWalks, maps, limits))
