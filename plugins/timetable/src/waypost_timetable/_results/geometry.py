"""Cuts the stretch between two calls out of a trip's shape."""

from __future__ import annotations

import numpy as np

from waypost_timetable._data.derived import TimetableData
from waypost_timetable._data.feed import Array
from waypost_timetable._results.leg import Position


def ride_geometry(data: TimetableData, board: int, alight: int) -> list[Position]:
    feed = data.feed
    trip = feed.calls.trip[board]
    first, end = data.first_call[trip : trip + 2]
    stops = feed.calls.stop[first:end]
    positions = np.column_stack([feed.stops.lon[stops], feed.stops.lat[stops]])
    points, shape = feed.shape_points, feed.trips.shape[trip]
    span = slice(*np.searchsorted(points.shape, np.array([shape, shape + 1], np.int32)))
    line = np.column_stack([points.lon[span], points.lat[span]])
    if len(line) < 2 or np.isnan(positions).any():
        cut = positions[board - first : alight - first + 1]
        cut = cut[~np.isnan(cut).any(axis=1)]
    else:
        segments, spots = _match(positions, line)
        start, stop = board - first, alight - first
        cut = np.vstack([spots[start], line[segments[start] + 1 : segments[stop] + 1], spots[stop]])
    return [(lon, lat) for lon, lat in cut.round(7).tolist()]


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
