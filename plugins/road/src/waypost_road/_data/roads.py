"""A road network as arrays, with the profile already applied."""

from __future__ import annotations

from typing import Any

from attrs import frozen
from numpy.typing import NDArray

Array = NDArray[Any]


# Graph weights are milliseconds or millimetres.
SCALE = 1000


@frozen(eq=False, kw_only=True)
class Roads:
    """Every point of a way is a node, so an arc is one straight piece of road in one direction.

    A barrier that stops the profile is a node for each piece that touches it, all with its id
    and next to each other. Users see the id once.
    """

    ids: Array
    lat: Array
    lon: Array
    # Arcs, sorted by tail. `twin` is the same piece the other way, or -1.
    tail: Array
    head: Array
    twin: Array
    way: Array
    metres: Array
    seconds: Array
    way_id: Array
    way_name: Array
    way_class: Array
    way_lanes: Array
    way_destination_only: Array
    # Sequences of arcs that no route may take, and pairs that are U-turns which a sign demands.
    banned: list[list[int]]
    u_turns: list[list[int]]
    # Seconds by lanes left, lanes entered, and (left, right).
    turn_seconds: Array
    u_turn_seconds: float
    # In km/h.
    top_speed: float
    # In the weight's unit.
    penalty: float
    weight: str
    on_foot: bool
    snap_radius: float
