"""The options of queries and of loading. Every engine imports this, so it stays light."""

from __future__ import annotations

from waypost.plugin import Option

QUERY = {"depart": Option(object, "on roads, when to leave, like 08:00 or 2026-05-04T08:00")}
LOAD = {
    "profile": Option(object, "car, lorry, bicycle, foot or emergency (car)"),
    "weight": Option(
        str, "on roads, what to minimise: time or distance (time)", choices=("time", "distance")
    ),
    "driving_side": Option(
        str, "the side that traffic keeps to (right)", choices=("left", "right")
    ),
    "heights": Option(list, "an SRTM .hgt file, or a folder of them"),
    "snap_radius": Option(float, "how many metres from a road a point may lie (500)"),
}
