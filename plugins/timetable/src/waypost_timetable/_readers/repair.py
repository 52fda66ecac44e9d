"""Gives every call a time, and keeps times from running backward."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from attrs import evolve

from waypost.plugin import great_circle
from waypost_timetable._data.clock import DAY
from waypost_timetable._data.feed import Array, Calls, Stops

Note = Callable[[str, Array], None]
_LATEST = 1000 * DAY


def repair_times(
    calls: Calls, stops: Stops, note: Note, travelled: Callable[[], Array] | None = None
) -> Calls:
    """`calls` are in order, with negative times where blank. `note` gets positions in them."""
    if len(calls) == 0:
        return calls
    times = np.column_stack([calls.arrival, calls.departure])
    times = np.where(times < 0, times[:, ::-1], times)
    first = np.flatnonzero(np.diff(calls.trip, prepend=-1))
    lengths = np.diff(first, append=len(calls))
    short = lengths < 2
    open_ended = ~short & ((times[first, 0] < 0) | (times[first + lengths - 1, 0] < 0))
    note("trip with only one stop, dropped", first[short])
    note("trip without a time at its first or last stop, dropped", first[open_ended])
    kept = np.flatnonzero(np.repeat(~(short | open_ended), lengths))
    if len(kept) < len(calls):
        calls, times = calls.take(kept), times[kept]
    _keep_rising(calls.trip, times, lambda what, rows: note(what, kept[rows]))
    if (times < 0).any():
        _interpolate(calls, stops, times, travelled()[kept] if travelled else None)
    return evolve(calls, arrival=times[:, 0].copy(), departure=times[:, 1].copy())


def _keep_rising(trip: Array, times: Array, note: Note) -> None:
    flat = times.reshape(-1)
    known = np.flatnonzero(flat >= 0)
    owner = trip[known >> 1]
    falling = (np.diff(flat[known]) < 0) & (np.diff(owner) == 0)
    wrapped, raised = set(), set()
    previous_trip, latest = -1, 0
    for index in known[np.isin(owner, owner[1:][falling])].tolist():
        time = int(flat[index])
        if trip[index >> 1] == previous_trip:
            while latest - time > DAY // 2 and time < _LATEST:
                time += DAY
                wrapped.add(index >> 1)
            if time < latest:
                time = latest
                raised.add(index >> 1)
        flat[index] = latest = time
        previous_trip = trip[index >> 1]
    note("time that wrapped at midnight, moved to the next day", np.array(sorted(wrapped), int))
    note("time that runs backward, raised to the one before it", np.array(sorted(raised), int))


def _interpolate(calls: Calls, stops: Stops, times: Array, travelled: Array | None) -> None:
    """Fill each gap by the feed's own distances, else by straight lines, else evenly."""
    blank, index = times[:, 0] < 0, np.arange(len(calls))
    gaps = np.flatnonzero(blank)
    before = np.maximum.accumulate(np.where(blank, 0, index))[gaps]
    after = np.minimum.accumulate(np.where(blank, len(calls), index)[::-1])[::-1][gaps]
    lat, lon = stops.lat[calls.stop], stops.lon[calls.stop]
    measures = [great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:])]
    if travelled is not None:
        with np.errstate(invalid="ignore"):
            measures.append(np.diff(travelled))
    share = (gaps - before) / (after - before)
    for hops in measures:
        usable = (hops >= 0) & (hops < 1e9)
        along, faults = np.r_[0, np.cumsum(np.where(usable, hops, 0))], np.r_[0, np.cumsum(~usable)]
        whole = along[after] - along[before]
        np.divide(
            along[gaps] - along[before],
            whole,
            out=share,
            where=(faults[after] == faults[before]) & (whole > 0),
        )
    start = times[before, 1]
    times[gaps] = np.rint(start + share * (times[after, 0] - start))[:, None]
