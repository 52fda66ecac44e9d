"""Writes small GTFS feeds."""

import csv
import re

WEEK = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def write_feed(folder, tables):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.txt").open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(
                stream, list({key: 0 for row in rows for key in row}), lineterminator="\n"
            )
            writer.writeheader()
            writer.writerows(rows)
    return folder


def tables_of(*runs, zone="Europe/Berlin", stops=(), **tables):
    """Each trip reads like "t1: A 08:00, B 08:10-08:12, C 08:30" and runs daily in 2021.

    Stops lie 11 km apart unless `stops` says otherwise, and a trip's route is its first letter.
    """
    calls, names = [], [trip.split(":")[0] for trip in runs]
    for name, trip in zip(names, runs, strict=True):
        for number, call in enumerate(trip.partition(":")[2].split(","), 1):
            stop, times, *bans = [*call.split(), ""]
            times = times.split("-") if re.match(r"\d", times) else [""]
            calls.append(
                {
                    "trip_id": name,
                    "stop_id": stop,
                    "stop_sequence": number,
                    "arrival_time": times[0],
                    "departure_time": times[-1],
                    "pickup_type": int("no-pickup" in bans),
                    "drop_off_type": int("no-drop-off" in bans),
                }
            )
    given = {stop["stop_id"]: stop for stop in stops}
    ids = sorted({call["stop_id"] for call in calls} | set(given))
    year = {"start_date": 20210101, "end_date": 20211231}
    return {
        "agency": [{"agency_name": "Test", "agency_timezone": zone}],
        "stops": [
            {
                "stop_id": id_,
                "stop_name": id_,
                "stop_lat": 50 + n / 10,
                "stop_lon": 8,
                **given.get(id_, {}),
            }
            for n, id_ in enumerate(ids)
        ],
        "routes": [
            {"route_id": route, "route_type": 3 if route == "b" else 2}
            for route in sorted({name[0] for name in names})
        ],
        "trips": [{"trip_id": name, "route_id": name[0], "service_id": "s"} for name in names],
        "stop_times": calls,
        "calendar": [{"service_id": "s", **dict.fromkeys(WEEK, 1), **year}],
        **tables,
    }


def transfer(start, end, kind, seconds="", **more):
    return {
        "from_stop_id": start,
        "to_stop_id": end,
        "transfer_type": kind,
        "min_transfer_time": seconds,
        **more,
    }


def summary(journey):
    """Like "t1 A 08:00 B 08:10 | walk B 08:10 C 08:14"."""
    return " | ".join(
        f"{leg.trip or 'walk'} {leg.origin.id} {leg.departure:%H:%M} {leg.destination.id} {leg.arrival:%H:%M}"
        for leg in journey.legs
    )
