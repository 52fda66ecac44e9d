"""Profiles: plain data about who may use which road, and how fast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import evolve, field, frozen

from waypost import InputError
from waypost.plugin import suggest


@frozen(kw_only=True)
class Profile:
    """Copy one with `PROFILES["car"].changed(...)`. Speeds are km/h and costs are seconds."""

    # OSM's names for this traffic, the most specific first.
    modes: tuple[str, ...]
    # The speed on each class of road that it may use, and on those that need a tag to allow it.
    speeds: Mapping[str, float]
    speeds_if_allowed: Mapping[str, float] = field(factory=dict)
    # Whether a tagged limit takes the place of the class's speed, or only caps it.
    drives_at_limit: bool = False
    top_speed: float = 130
    ferry_speed: float = 15
    follows_oneway: bool = True
    passable_barriers: tuple[str, ...] = ()
    # What entering a road for destination traffic adds to `cost`, in seconds and in metres.
    destination_penalty: tuple[float, float] = (300, 2000)
    u_turn: float = 0
    # If set, the number of lanes decides the speed.
    lane_speeds: Mapping[int, float] = field(factory=dict)
    # (uphill percentage above which it applies, seconds per 100 m), in rising order.
    gradient_costs: tuple[tuple[float, float], ...] = ()
    # (lanes left, lanes entered) -> (turn to the kerb side, turn across oncoming traffic).
    turn_costs: Mapping[tuple[int, int], tuple[float, float]] = field(factory=dict)

    def changed(self, **changes: Any) -> Profile:
        return evolve(self, **changes)

    def __attrs_post_init__(self) -> None:
        tables = self.speeds, self.speeds_if_allowed, self.lane_speeds
        speeds = [
            self.top_speed,
            self.ferry_speed,
            *(v for table in tables for v in table.values()),
        ]
        costs = [self.u_turn, *self.destination_penalty, *(cost for _, cost in self.gradient_costs)]
        costs += [cost for pair in self.turn_costs.values() for cost in pair]
        if not (all(0.01 <= v <= 1e4 for v in speeds) and all(0 <= c <= 1e7 for c in costs)):
            raise InputError(
                "A profile's speeds must be above 0, and its costs 0 or more. To ban a class, leave it out."
            )


_MAIN = {"motorway": 110, "trunk": 85, "primary": 65, "secondary": 55, "tertiary": 45}
_LINKS = {f"{name}_link": min(speed, 60) - 5 for name, speed in _MAIN.items()}
_STREETS = {
    "unclassified": 30,
    "residential": 30,
    "road": 20,
    "service": 15,
    "living_street": 7,
    "track": 15,
}
_SHARED = [name for name in (*_MAIN, *_LINKS, *_STREETS) if not name.startswith("motorway")]
_OPEN = (
    "gate",
    "lift_gate",
    "swing_gate",
    "sliding_gate",
    "toll_booth",
    "border_control",
    "cattle_grid",
    "entrance",
    "sally_port",
    "height_restrictor",
    "arch",
    "bump_gate",
    "kerb",
    "no",
)
_NARROW = (
    *_OPEN,
    "bollard",
    "block",
    "cycle_barrier",
    "motorcycle_barrier",
    "chain",
    "bus_trap",
    "sump_buster",
    "planter",
    "log",
    "jersey_barrier",
    "yes",
)

_CAR = Profile(
    modes=("motorcar", "motor_vehicle", "vehicle"),
    speeds={**_MAIN, **_LINKS, **_STREETS},
    drives_at_limit=True,
    passable_barriers=_OPEN,
    u_turn=20,
)

# Tables 1 to 3 of Eklund, Kirkby and Pollitt (1996). They omit three lanes, which here drive at
# a speed between two and four and turn like four, and stop at 10%, above which the rise goes on.
_EKLUND_TURNS = {
    (1, 1): (1, 1),
    (1, 2): (2, 6),
    (2, 1): (2, 6),
    (2, 2): (2, 6),
    (4, 1): (2, 10),
    (4, 2): (2, 10),
}
_EKLUND_TURNS |= {(lanes, 4): (4, 10) for lanes in (1, 2, 4)}

PROFILES: Mapping[str, Profile] = {
    "car": _CAR,
    "bicycle": Profile(
        modes=("bicycle", "vehicle"),
        speeds={
            **dict.fromkeys(_SHARED, 16),
            "cycleway": 18,
            "path": 12,
            "track": 12,
            "living_street": 10,
        },
        speeds_if_allowed={"footway": 8, "pedestrian": 8, "bridleway": 8, "steps": 2},
        passable_barriers=_NARROW,
        destination_penalty=(0, 0),
    ),
    "foot": Profile(
        modes=("foot",),
        speeds={
            **dict.fromkeys([*_SHARED, "footway", "pedestrian", "path", "platform", "corridor"], 5),
            "steps": 2.5,
        },
        speeds_if_allowed={"cycleway": 5, "bridleway": 5},
        follows_oneway=False,
        passable_barriers=(*_NARROW, "stile", "turnstile", "full-height_turnstile", "kissing_gate"),
        destination_penalty=(0, 0),
    ),
    "emergency": _CAR.changed(
        modes=("emergency", *_CAR.modes),
        speeds_if_allowed={"pedestrian": 10, "busway": 30},
        destination_penalty=(0, 0),
        lane_speeds={1: 20, 2: 50, 3: 65, 4: 80},
        gradient_costs=((5, 4), (7, 8), (10, 12)),
        turn_costs={
            (old, new): _EKLUND_TURNS[old + (old == 3), new + (new == 3)]
            for old in range(1, 5)
            for new in range(1, 5)
        },
    ),
}


def profile_of(given: Any) -> Profile:
    if isinstance(given, Profile):
        return given
    if not isinstance(given, str) or given not in PROFILES:
        raise InputError(
            f"There is no profile {given!r}.{suggest(given, PROFILES)} Profiles are {', '.join(PROFILES)}."
        )
    return PROFILES[given]
