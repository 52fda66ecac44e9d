"""Cuts the stretch between two calls out of a trip's shape."""

from __future__ import annotations

import numpy as np

from waypost_timetable._data.derived import TimetableData
from waypost_timetable._data.feed import Array
from waypost_timetable._results.leg import Position

_COURSES_KEPT = 2048


def ride_geometry(data: TimetableData, board: int, alight: int) -> list[Position]:
    feed = data.feed
    trip = feed.calls.trip.item(board)
    first, end = data.first_call[trip : trip + 2].tolist()
    key, known = (feed.trips.shape.item(trip), feed.calls.stop[first:end].tobytes()), data.courses
    if (course := known.get(key)) is None:
        if len(known) >= _COURSES_KEPT:
            known.clear()
        course = known[key] = _course(data, key[0], feed.calls.stop[first:end])
    line, starts = course
    return list(
        zip(*line[starts[board - first][0] : starts[alight - first][1]].T.tolist(), strict=True)
    )


def _course(data: TimetableData, shape: int, stops: Array) -> tuple[Array, list[list[int]]]:
    """A trip's whole line, and for each call where a ride from it starts and one to it ends."""
    feed, points = data.feed, data.feed.shape_points
    positions = np.column_stack([feed.stops.lon[stops], feed.stops.lat[stops]])
    span = slice(*np.searchsorted(points.shape, np.array([shape, shape + 1], np.int32)))
    line = np.column_stack([points.lon[span], points.lat[span]])
    located = ~np.isnan(positions).any(axis=1)
    if len(line) < 2 or not located.all():
        line, ends = positions[located], np.cumsum(located)
        return line.round(7), np.column_stack([ends - located, ends]).tolist()
    segments, spots = _match(positions, line)
    at = np.add(segments, 1 + np.arange(len(segments)))
    line = np.insert(line, np.add(segments, 1), spots, axis=0)
    return line.round(7), np.column_stack([at, at + 1]).tolist()


def _match(stops: Array, line: Array) -> tuple[list[int], list[Array]]:
    """The segment of the line and the spot on it for each stop.

    A shape may pass a stop twice, so all stops are matched together: in order along the line,
    at the least total distance.
    """
    squeeze = np.array([np.cos(np.radians(line[0, 1])), 1.0])
    start, step = line[:-1], np.diff(line, axis=0)
    lengths = np.maximum(((step * squeeze) ** 2).sum(axis=1), 1e-30)
    totals, shares = [np.zeros(len(step))], []
    for stop in stops:
        share = np.clip(((stop - start) * step * squeeze**2).sum(axis=1) / lengths, 0, 1)
        miss = np.hypot(*((start + share[:, None] * step - stop) * squeeze).T)
        totals.append(miss + np.minimum.accumulate(totals[-1]))
        shares.append(share)
    segments = [len(step) - 1]
    for total in totals[:0:-1]:
        segments.append(int(total[: segments[-1] + 1].argmin()))
    segments = segments[:0:-1]
    return segments, [
        start[at] + share[at] * step[at] for at, share in zip(segments, shares, strict=True)
    ]
