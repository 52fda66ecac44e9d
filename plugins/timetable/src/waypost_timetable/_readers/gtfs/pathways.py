"""pathways.txt and levels.txt, boiled down to the quickest way between two platforms."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

import numpy as np

from waypost.plugin import great_circle
from waypost_timetable._data.feed import NOT_ACCESSIBLE, Array, Passages, Stops
from waypost_timetable._readers.gtfs.files import GtfsFiles, Sheet

_STAIRS, _ESCALATOR, _LIFT, _EXIT_GATE = 2, 4, 5, 7
_BOARDING_AREA = 4
# The steepest ramp for a wheelchair that is driven by hand is 1 in 12.
_MOST_SLOPE = 0.084
# Where a pathway gives no time.
_SECONDS_PER_STEP, _SECONDS_PER_LEVEL, _LIFT_WAIT = 0.7, 15, 30
_MOST_SECONDS = 1_000_000

_Ways = dict[int, list[tuple[int, float]]]


def read_passages(files: GtfsFiles, stops: Stops, level_ids: Array, walk_speed: float) -> Passages:
    sheet = files.sheet(
        "pathways.txt",
        "from_stop_id to_stop_id",
        "pathway_mode is_bidirectional length traversal_time stair_count max_slope",
    )
    if not len(sheet):
        return Passages.of()
    ends = [sheet[f"{side}_stop_id"].positions(stops.id) for side in ("from", "to")]
    known = np.minimum(*ends) >= 0
    sheet = sheet.drop("pathway with an end that is not in stops.txt, dropped", ~known)
    start, end = (each[known] for each in ends)
    mode = sheet["pathway_mode"].whole_numbers(7)
    sheet.note("pathway_mode that is not 1 to 7, read as stairs", mode < 1)
    mode[mode < 1] = _STAIRS
    levels = _levels(files, level_ids, len(stops))
    seconds = _seconds(
        sheet, mode, stops, start, end, np.abs(levels[start] - levels[end]), walk_speed
    )
    both_ways = (sheet["is_bidirectional"].whole_numbers(1) == 1) & (mode != _EXIT_GATE)
    closed = (stops.wheelchair == NOT_ACCESSIBLE) & (stops.kind > 1)
    has_steps = np.isin(mode, (_STAIRS, _ESCALATOR)) | (np.abs(sheet["stair_count"].floats()) > 0)
    barred = (
        has_steps
        | (np.abs(sheet["max_slope"].floats()) > _MOST_SLOPE)
        | closed[start]
        | closed[end]
    )
    walking, rolling = (
        _between_platforms(stops, _ways(start[kept], end[kept], seconds[kept], both_ways[kept]))
        for kept in (np.ones(len(sheet), bool), ~barred)
    )
    one_way = sorted({end for start, end in walking if (end, start) not in walking})
    what = "platform that pathways lead to but not back from, so the way back is a straight line"
    files.report.add(
        what, (f"{sheet.name}, stop {stops.id[stop]}" for stop in one_way), len(one_way)
    )
    return Passages.from_rows(
        [
            {
                "from_stop": a,
                "to_stop": b,
                "seconds": time,
                "step_free_seconds": rolling.get((a, b), -1),
            }
            for (a, b), time in sorted(walking.items())
        ]
    )


def _levels(files: GtfsFiles, level_ids: Array, count: int) -> Array:
    sheet = files.sheet("levels.txt", "level_id", "level_index")
    index = dict(
        zip(sheet["level_id"].texts(), sheet["level_index"].floats().tolist(), strict=True)
    )
    return np.array(
        [index.get(id_, np.nan) for id_ in level_ids] + [np.nan] * (count - len(level_ids))
    )


def _seconds(
    sheet: Sheet, mode: Array, stops: Stops, start: Array, end: Array, levels: Array, speed: float
) -> Array:
    """The time that is given, else by the length or the steps, else by positions and levels."""
    given, length, steps = (
        sheet[name].floats() for name in ("traversal_time", "length", "stair_count")
    )
    measured = np.fmax(
        np.where(length >= 0, length, np.nan) / speed, np.abs(steps) * _SECONDS_PER_STEP
    )
    metres = great_circle(stops.lat[start], stops.lon[start], stops.lat[end], stops.lon[end])
    is_lift = mode == _LIFT
    climbs = np.isin(mode, (_STAIRS, _ESCALATOR, _LIFT))
    guessed = np.nan_to_num(metres) / speed + _LIFT_WAIT * is_lift
    guessed += _SECONDS_PER_LEVEL * np.where(np.isnan(levels), climbs, levels)
    is_guess = ~(given >= 0) & (np.isnan(measured) | is_lift)
    sheet.note("pathway without a traversal_time, estimated from positions and levels", is_guess)
    seconds = np.select([given >= 0, is_guess], [given, guessed], measured)
    return np.asarray(np.minimum(seconds, _MOST_SECONDS))


def _ways(start: Array, end: Array, seconds: Array, both_ways: Array) -> _Ways:
    ways = defaultdict(list)
    for a, b, time, back in zip(
        *(c.tolist() for c in (start, end, seconds, both_ways)), strict=True
    ):
        ways[a].append((b, time))
        ways[b] += [(a, time)] * back
    return ways


def _between_platforms(stops: Stops, ways: _Ways) -> dict[tuple[int, int], int]:
    """A platform's pathways may end at it, or at its boarding areas."""
    kind, parent = stops.kind.tolist(), stops.parent.tolist()
    owners = {stop: parent[stop] if kind[stop] == _BOARDING_AREA else stop for stop in ways}
    platform_of = {stop: owner for stop, owner in owners.items() if owner >= 0 and kind[owner] == 0}
    starts = defaultdict(list)
    for stop, platform in platform_of.items():
        starts[platform].append((0.0, stop))
    found: dict[tuple[int, int], int] = {}
    for platform, waiting in starts.items():
        heapq.heapify(waiting)
        done = set()
        while waiting:
            time, stop = heapq.heappop(waiting)
            if stop not in done:
                done.add(stop)
                if platform_of.get(stop, platform) != platform:
                    found.setdefault(
                        (platform, platform_of[stop]), min(math.ceil(time - 1e-9), _MOST_SECONDS)
                    )
                for onward, more in ways[stop]:
                    heapq.heappush(waiting, (time + more, onward))
    return found
