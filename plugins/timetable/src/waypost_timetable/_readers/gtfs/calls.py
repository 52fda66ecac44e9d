"""stop_times.txt."""

from __future__ import annotations

import numpy as np

from waypost_timetable._data.clock import seconds_of
from waypost_timetable._data.feed import Array, Calls, Headsigns, Stops, Trips
from waypost_timetable._readers.gtfs.files import BAD, BLANK, GtfsFiles, Sheet
from waypost_timetable._readers.repair import repair_times


def clock_seconds(text: str) -> int:
    seconds = seconds_of(text)
    return seconds if seconds is not None else BAD if text else BLANK


def read_calls(files: GtfsFiles, stops: Stops, trips: Trips) -> tuple[Calls, Headsigns]:
    sheet = files.sheet(
        "stop_times.txt",
        "trip_id stop_id stop_sequence arrival_time departure_time",
        "pickup_type drop_off_type shape_dist_traveled stop_headsign",
    )
    signs = sheet["stop_headsign"]
    calls = Calls.of(
        trip=sheet["trip_id"].positions(trips.id),
        stop=sheet["stop_id"].positions(stops.id),
        arrival=sheet["arrival_time"].map(clock_seconds),
        departure=sheet["departure_time"].map(clock_seconds),
        sequence=sheet["stop_sequence"].whole_numbers(2**62),
        no_pickup=sheet["pickup_type"].whole_numbers() == 1,
        no_drop_off=sheet["drop_off_type"].whole_numbers() == 1,
        headsign=np.where(signs.map(bool, bool), signs.codes, -1),
    )
    rows = _without_repeats(sheet, calls, _in_order(calls, _usable_rows(sheet, calls, trips)))
    repaired = repair_times(
        calls.take(rows),
        stops,
        lambda what, picked: sheet.note(what, rows[picked]),
        lambda: sheet["shape_dist_traveled"].floats()[rows],
    )
    return repaired, Headsigns.of(text=signs.values)


def _usable_rows(sheet: Sheet, calls: Calls, trips: Trips) -> Array:
    sheet.note("stop time of a trip that is not in trips.txt, dropped", calls.trip < 0)
    rows = np.flatnonzero(calls.trip >= 0)
    rows = rows[trips.service[calls.trip[rows]] >= 0]
    sheet.note("stop time at a stop that is not in stops.txt, dropped", rows[calls.stop[rows] < 0])
    rows = rows[calls.stop[rows] >= 0]
    unreadable = (calls.sequence < 0) | (calls.arrival == BAD) | (calls.departure == BAD)
    spoilt = rows[unreadable[rows]]
    spoilt = spoilt[np.unique(calls.trip[spoilt], return_index=True)[1]]
    sheet.note("trip with an unreadable time or stop_sequence, dropped", spoilt)
    return rows[~np.isin(calls.trip[rows], calls.trip[spoilt])]


def _without_repeats(sheet: Sheet, calls: Calls, rows: Array) -> Array:
    repeated = (np.diff(calls.trip[rows], prepend=-1) == 0) & (
        np.diff(calls.sequence[rows], prepend=-1) == 0
    )
    sheet.note("repeated stop_sequence, dropped", rows[repeated])
    return np.asarray(rows[~repeated])


def _in_order(calls: Calls, rows: Array) -> Array:
    """Sorted by trip and sequence. Most feeds nearly are, which a stable sort is quick to see."""
    rows = rows[np.argsort(calls.trip[rows], kind="stable")]
    trip, sequence = calls.trip[rows], calls.sequence[rows]
    if ((np.diff(trip) == 0) & (np.diff(sequence) < 0)).any():
        rows = rows[np.lexsort((sequence, trip))]
    return rows
