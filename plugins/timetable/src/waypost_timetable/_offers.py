"""Offers the timetable readers and the condensed model."""

from __future__ import annotations

from pathlib import PurePosixPath

from waypost.plugin import Option, Reader, Source, Strategy, hookimpl
from waypost_timetable._options import LOAD, QUERY


def _is_gtfs(source: Source) -> int:
    names = {PurePosixPath(member).name.lower() for member in source.members}
    return 2 if names & {"stop_times.txt", "trips.txt", "agency.txt", "stops.txt"} else 0


@hookimpl
def waypost_readers() -> list[Reader]:
    blocks = Option(bool, "let riders stay seated between trips with the same block_id")
    return [
        Reader(
            name="gtfs",
            summary="A GTFS feed, as a zip or a folder",
            read="waypost_timetable._gtfs:read",
            recognise=_is_gtfs,
            options={**LOAD, "link_blocks": blocks},
            query_options=QUERY,
            joins=True,
        ),
    ]
