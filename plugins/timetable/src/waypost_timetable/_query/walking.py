"""Finds the ends of a journey, and the walks to and from them."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import frozen

from waypost import Point, UnknownPlace
from waypost.plugin import great_circle
from waypost_timetable._data.derived import TimetableData
from waypost_timetable._data.steps import Steps
from waypost_timetable._timetable import Timetable, data_of


@frozen
class Place:
    """An end of a journey: its own stops, and the seconds on foot to all that are in reach."""

    point: Point | None
    own: list[int]
    reach: dict[int, int]


def locate(timetable: Timetable, place: Any, walks: Steps) -> Place:
    """`walks` leads away from an origin, or back from a destination."""
    data = data_of(timetable)
    if isinstance(place, Point):
        return Place(place, [], _around(data, place))
    own = data.finder.platforms(place)
    reach = dict.fromkeys(own, 0)
    for stop in own:
        for other, seconds in walks.row(stop).items():
            reach[other] = min(seconds, reach.get(other, seconds))
    return Place(None, own, reach)


def _around(data: TimetableData, point: Point) -> dict[int, int]:
    stops, walking = data.feed.stops, data.walking
    served = np.unique(data.platforms.to)
    metres = np.nan_to_num(
        great_circle(point.lat, point.lon, stops.lat[served], stops.lon[served]), nan=np.inf
    )
    near = metres <= walking.walk_radius
    if near.any():
        return dict(
            zip(served[near].tolist(), walking.usual_seconds(metres[near]).tolist(), strict=True)
        )
    if metres.min() == np.inf:
        raise UnknownPlace("This timetable has no coordinates. Give a stop instead of a point.")
    swapped = np.nanmin(great_circle(point.lon, point.lat, stops.lat[served], stops.lon[served]))
    cure = (
        "Latitude and longitude look swapped."
        if 10 * swapped < metres.min()
        else "Raise walk_radius, or name that stop."
    )
    raise UnknownPlace(
        f"No stop is within {walking.walk_radius:g} m of {point}. The nearest, "
        f"{data.stop(served[metres.argmin()]).name!r}, is {metres.min():,.0f} m away. {cure}"
    )


def on_foot(timetable: Timetable, origin: Place, destination: Place) -> int | None:
    """The seconds of a journey that is a single walk, or no way at all; None if it is too far."""
    if origin.point and destination.point:
        a, b, walking = origin.point, destination.point, data_of(timetable).walking
        metres = great_circle(a.lat, a.lon, b.lat, b.lon)
        return (
            0
            if a == b
            else int(walking.usual_seconds(metres))
            if metres <= walking.walk_radius
            else None
        )
    reach, stops = (
        (destination.reach, origin.own) if destination.point else (origin.reach, destination.own)
    )
    return min((reach[stop] for stop in stops if stop in reach), default=None)
