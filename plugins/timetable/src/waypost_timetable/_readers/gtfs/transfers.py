"""transfers.txt, and staying seated within a block."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise, product

import numpy as np

from waypost_timetable._data.feed import (
    Array,
    Calls,
    Links,
    Routes,
    Stops,
    Transfers,
    Trips,
    firsts,
)
from waypost_timetable._readers.gtfs.files import BAD, BLANK, GtfsFiles

_SEATED, _NOT_SEATED = 4, 5
_MOST_SECONDS = 10_000_000


def read_transfers(
    files: GtfsFiles, stops: Stops, routes: Routes, trips: Trips, calls: Calls, blocks: Array | None
) -> tuple[Transfers, Links]:
    tables = {"stop": stops.id, "route": routes.id, "trip": trips.id}
    names = list(product(("from", "to"), tables))
    sheet = files.sheet(
        "transfers.txt",
        "transfer_type",
        " ".join(["min_transfer_time", *(f"{a}_{b}_id" for a, b in names)]),
    )
    ends = {
        f"{side}_{table}": sheet[f"{side}_{table}_id"].positions(tables[table])
        for side, table in names
    }
    kind = sheet["transfer_type"].whole_numbers(5)
    kind[kind == BLANK] = 0
    seconds = sheet["min_transfer_time"].whole_numbers(_MOST_SECONDS)
    rules = Transfers.of(kind=kind, seconds=seconds, **ends)
    about_seats = kind >= _SEATED
    unknown = (np.array(list(ends.values())) == BAD).any(axis=0)
    sheet.note("transfer that names an unknown stop, route or trip, dropped", unknown)
    needed = np.where(
        about_seats,
        np.minimum(rules.from_trip, rules.to_trip),
        np.minimum(rules.from_stop, rules.to_stop),
    )
    unusable = ~unknown & ((kind == BAD) | (seconds == BAD) | (needed < 0))
    sheet.note("transfer without two ends, a type of 0 to 5 and a readable time, dropped", unusable)
    good = ~(unknown | unusable)

    def pairs(wanted: int) -> set[tuple[int, int]]:
        rows = good & (kind == wanted)
        return set(zip(rules.from_trip[rows].tolist(), rules.to_trip[rows].tolist(), strict=True))

    linked = pairs(_SEATED) | (
        set() if blocks is None else _block_pairs(blocks, stops, trips, calls)
    )
    from_trip, to_trip = np.array(sorted(linked - pairs(_NOT_SEATED))).reshape(-1, 2).T
    return rules.take(good & ~about_seats), Links.of(from_trip=from_trip, to_trip=to_trip)


def _block_pairs(blocks: Array, stops: Stops, trips: Trips, calls: Calls) -> set[tuple[int, int]]:
    """Trips of one block and service that follow each other at the same stop or station."""
    first = firsts(calls.trip, len(trips))
    station = np.where(stops.parent >= 0, stops.parent, np.arange(len(stops)))[calls.stop]
    duties = defaultdict(list)
    for trip in np.flatnonzero((blocks != "") & (np.diff(first) > 0)).tolist():
        duties[blocks[trip], trips.service[trip]].append(trip)
    pairs = set()
    for duty in duties.values():
        duty.sort(key=lambda trip: calls.departure[first[trip]])
        for before, after in pairwise(duty):
            end, start = first[before + 1] - 1, first[after]
            if station[end] == station[start] and calls.arrival[end] <= calls.departure[start]:
                pairs.add((before, after))
    return pairs
