"""Reads HAFAS raw data: trips, traffic days, stations, change times and footpaths."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, product
from typing import Any

import numpy as np
from attrs import asdict, frozen

from waypost import InputError
from waypost.plugin import LoadReport, Source
from waypost_timetable._data.clock import NOMINAL_DAY, zone_named
from waypost_timetable._data.feed import (
    Calls,
    Feed,
    Frequencies,
    Links,
    Routes,
    Stops,
    Transfers,
    Trips,
)
from waypost_timetable._readers.finish import finish
from waypost_timetable._readers.hafas.days import TrafficDays
from waypost_timetable._readers.hafas.files import HafasFiles
from waypost_timetable._readers.hafas.trains import Halt, Train, read_trains
from waypost_timetable._readers.repair import repair_times
from waypost_timetable._timetable import Timetable

_EVERY_STATION = "9999999"
_CATEGORIES = {
    "bus": "bus nfb b exb ev",
    "tram": "str t nft tra",
    "metro": "u m",
    "ferry": "bat fae sch",
    "funicular": "fun",
    "cable": "lb gb pb sl",
}
_MODES = {category: mode for mode, listed in _CATEGORIES.items() for category in listed.split()}


@frozen
class _Variant:
    """The part of a train's route that runs on some days."""

    train: Train
    halts: list[Halt]
    days: int


def read(
    source: Source,
    report: LoadReport,
    *,
    timezone: str = "Europe/Berlin",
    first_date: Any = None,
    **options: Any,
) -> Timetable:
    if zone_named(timezone) is None:
        raise InputError(f"{timezone!r} is not a time zone. Give a name like Europe/Zurich.")
    files = HafasFiles(source, report)
    days = TrafficDays(files, first_date)
    variants = _read_variants(files, days)
    feed, usual_change = _read_feed(files, variants, days, timezone if days.first else "+00:00")
    if usual_change is not None:
        options.setdefault("change_time", usual_change)
    unread = [place for place, _ in files.lines("unread rules")]
    report.add("rule on changing or coupling, which is not read", unread, len(unread))
    return finish(feed, source.name, usual_day=None if days.first else NOMINAL_DAY, **options)


def _read_variants(files: HafasFiles, days: TrafficDays) -> list[_Variant]:
    variants = [
        variant
        for train in read_trains(files)
        for variant in _split_by_days(train, days, files.report)
    ]
    if not variants:
        raise InputError(
            f"{files.source.name} has no usable train in FPLAN or fahrten/. Export it again."
        )
    return variants


def _read_feed(
    files: HafasFiles, variants: list[_Variant], days: TrafficDays, zone: str
) -> tuple[Feed, int | None]:
    """Also the change time wherever no rule gives one."""
    stops = _read_stops(files, variants)
    numbers = {station: number for number, station in enumerate(stops.id)}
    rules, usual_change = _read_rules(files, numbers)
    routes, trips = _routes_and_trips(variants, days)
    links = _read_links(files, variants, days)
    feed = Feed(
        stops=stops,
        routes=routes,
        trips=trips,
        calls=_repaired(_calls(variants, numbers), stops, variants, files.report),
        frequencies=_frequencies(variants),
        transfers=rules,
        links=links,
        **days.tables(zone),
    )
    return feed, usual_change


def _split_by_days(train: Train, days: TrafficDays, report: LoadReport) -> Iterator[_Variant]:
    hop_days = [0] * (len(train.halts) - 1)
    try:
        for first, last, field in train.stretches():
            for hop in range(max(first, 0), last):
                hop_days[hop] |= days.of(field)
    except (ValueError, KeyError, IndexError):
        report.add(
            "train whose traffic days name an unknown halt or bit field, dropped", [train.place]
        )
        return
    if not hop_days:
        report.add("trip with only one stop, dropped", [train.place])
    # Split the days until the same hops run on all days of a group.
    groups = [days.always]
    for running in set(hop_days):
        groups = [part for group in groups for part in (group & running, group & ~running) if part]
    for group in groups:
        for runs, part in groupby(range(len(hop_days)), lambda hop: bool(hop_days[hop] & group)):  # noqa: B023
            if runs:
                hops = list(part)
                yield _Variant(train, train.halts[hops[0] : hops[-1] + 2], group)


def _read_stops(files: HafasFiles, variants: list[_Variant]) -> Stops:
    names = {halt.station: halt.name for variant in variants for halt in variant.halts}
    for _, row in files.rows("stations", r"(\d{7}).{5}([^$%]+)"):
        names[row[1]] = re.sub(r"<\w+>", "", row[2]).strip()
    positions = {}
    for place, row in files.rows("coordinates", r"(\d{7}) +(-?\d+\.?\d*) +(-?\d+\.?\d*)"):
        lon, lat = float(row[2]), float(row[3])
        if abs(lat) <= 90 and abs(lon) <= 180:
            positions[row[1]] = lat, lon
        else:
            files.report.add("coordinates that are not WGS 84 degrees, ignored", [place])
    lats, lons = np.array([positions.get(station, (np.nan, np.nan)) for station in names]).T
    return Stops.of(id=list(names), name=list(names.values()), lat=lats, lon=lons)


def _read_rules(files: HafasFiles, numbers: dict[str, int]) -> tuple[Transfers, int | None]:
    """The rules for single stations and footpaths, and the change time everywhere else."""
    seconds = {}
    for place, row in files.rows("change times", r"(\d{7}) +(\d{1,3}) +(\d{1,3})\b"):
        seconds[row[1], row[1]] = 60 * int(row[3])
        if int(row[2]) != int(row[3]):
            files.report.add(
                "change time between intercity trains, read as the general one", [place]
            )
    # A line with a colon groups stations for searching by name, and is no footpath.
    for _, row in files.rows("footpaths", r"(\d{7})(?::| +(\d{7}) +(\d{1,3})(?:S(\d\d))?\b)"):
        if row[2]:
            seconds[row[1], row[2]] = 60 * int(row[3]) + int(row[4] or 0)
    rows = [
        {"from_stop": numbers[start], "to_stop": numbers[end], "seconds": time}
        for (start, end), time in seconds.items()
        if start in numbers and end in numbers
    ]
    return Transfers.from_rows(rows), seconds.get((_EVERY_STATION, _EVERY_STATION))


def _routes_and_trips(variants: list[_Variant], days: TrafficDays) -> tuple[Routes, Trips]:
    routes: dict[tuple[str, str], int] = {}
    trips = []
    for variant in variants:
        train = variant.train
        name = f"{train.category} {train.line or train.number.lstrip('0')}".strip()
        route = routes.setdefault((name, train.category.lower()), len(routes))
        service = days.service(variant.days)
        trips.append({"id": f"{train.number}/{train.operator}", "route": route, "service": service})
    names = [name for name, _ in routes]
    modes = [_MODES.get(category, "rail") for _, category in routes]
    return Routes.of(id=names, name=names, mode=modes), Trips.from_rows(trips)


def _calls(variants: list[_Variant], numbers: dict[str, int]) -> Calls:
    rows = [
        {**asdict(halt), "trip": trip, "stop": numbers[halt.station], "sequence": sequence}
        for trip, variant in enumerate(variants)
        for sequence, halt in enumerate(variant.halts)
    ]
    return Calls.from_rows(rows)


def _repaired(calls: Calls, stops: Stops, variants: list[_Variant], report: LoadReport) -> Calls:
    def note(what: str, rows: Any) -> None:
        report.add(what, (variants[trip].train.place for trip in calls.trip[rows]), len(rows))

    return repair_times(calls, stops, note)


def _frequencies(variants: list[_Variant]) -> Frequencies:
    rows = []
    for trip, variant in enumerate(variants):
        train, start = variant.train, variant.halts[0].departure
        if train.repeats:
            end = start + train.repeats * train.headway + 1
            rows.append({"trip": trip, "start": start, "end": end, "headway": train.headway})
    return Frequencies.from_rows(rows)


def _read_links(files: HafasFiles, variants: list[_Variant], days: TrafficDays) -> Links:
    ending, starting = defaultdict(list), defaultdict(list)
    for trip, variant in enumerate(variants):
        train = variant.train.number, variant.train.operator
        ending[*train, variant.halts[-1].station].append(trip)
        starting[*train, variant.halts[0].station].append(trip)
    rows = []
    for place, row in files.rows(
        "through trains", r"(\d+) (\S{6}) (\d{7}) (\d+) (\S{6}) ?(\d{6})? *(\d{7})?"
    ):
        try:
            service = days.service(days.of(row[6] or ""))
        except KeyError:
            files.report.add("through train with an unknown bit field, dropped", [place])
            continue
        pairs = product(ending[row[1], row[2], row[3]], starting[row[4], row[5], row[7] or row[3]])
        rows += [
            {"from_trip": before, "to_trip": after, "service": service} for before, after in pairs
        ]
    return Links.from_rows(rows)
