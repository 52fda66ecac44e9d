"""What it takes to go from one link into the next."""

from __future__ import annotations

import numpy as np

from waypost_road._data.links import Links
from waypost_road._data.roads import Array, Roads

# A change of direction below this is no turn.
_STRAIGHT_DEGREES = 40


def turn_seconds(roads: Roads, links: Links, link: Array, onto: Array) -> Array:
    before, after = links.last_arcs(), links.first_arcs()
    seconds = np.zeros(len(link))
    if roads.turn_seconds.any() or any(roads.right_angle_seconds) or roads.junction_seconds:
        clockwise = (
            _bearings(roads, after)[onto] - _bearings(roads, before)[link] + 180
        ) % 360 - 180
        turns, right = np.abs(clockwise) >= _STRAIGHT_DEGREES, (clockwise > 0).view(np.uint8)
        lanes = np.minimum(roads.way_lanes[roads.way[before]], len(roads.turn_seconds) - 1)
        seconds += turns * roads.turn_seconds[lanes[link], lanes[onto], right]
        seconds += turns * np.abs(clockwise) / 90 * np.array(roads.right_angle_seconds)[right]
        arms, yields = _junctions(roads, before, after)
        seconds += roads.junction_seconds * yields[link]
        seconds *= (arms > 2)[link]
    seconds[after[onto] == roads.twin[before][link]] = roads.u_turn_seconds
    waits = np.zeros(len(links))
    waits[links.link_of[roads.wait_arcs]] = roads.wait_seconds
    return np.asarray(seconds + waits[link])


def _bearings(roads: Roads, arcs: Array) -> Array:
    tail, head = roads.tail[arcs], roads.head[arcs]
    east = roads.lon[head] - roads.lon[tail]
    east = (east - 360 * np.rint(east / 360)) * np.cos(np.radians(roads.lat[tail]))
    return np.asarray(np.degrees(np.arctan2(east, roads.lat[head] - roads.lat[tail])))


def _junctions(roads: Roads, before: Array, after: Array) -> tuple[Array, Array]:
    """For each link: how many roads meet at its head, and whether it lacks priority there.

    It has priority unless a higher road meets it, or three as high as itself do.
    """
    rank = roads.way_ranks()[roads.way[before]].astype(np.int64)
    heads, one_way = roads.head[before].astype(np.int64), roads.twin[after] < 0
    # A two-way road is counted where it comes in, and a one-way road also where it leaves.
    arms = np.r_[4 * heads + rank, (4 * roads.tail[after].astype(np.int64) + rank)[one_way]]
    below = np.append(0, np.cumsum(np.bincount(arms, minlength=4 * len(roads.lat))))
    first, same, higher, end = (below[4 * heads + step] for step in (0, rank, rank + 1, 4))
    return end - first, (higher < end) | (end - same > 2)
