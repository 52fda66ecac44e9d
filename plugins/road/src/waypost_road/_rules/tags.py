"""What OpenStreetMap's tags mean for one profile."""

from __future__ import annotations

import re
from collections.abc import Mapping

from attrs import frozen

from waypost_road._rules.profiles import Profile

Tags = Mapping[str, str]

_ALLOWED = {"yes", "permissive", "designated", "official", "dismount", "discouraged"}
_DESTINATION = {"destination", "customers", "delivery"}
_DENIED = {
    "no",
    "private",
    "agricultural",
    "forestry",
    "military",
    "emergency",
    "restricted",
    "permit",
    "use_sidepath",
    "psv",
    "bus",
}
_FORWARD, _BOTH = {"yes", "true", "1"}, {"no", "false", "0", "alternating"}
_UNITS = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
_ZONES = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 130,
    "living_street": 7,
    "bicycle_road": 30,
    "walk": 7,
}
_ZONES |= {
    "de:rural": 100,
    "at:rural": 100,
    "ch:rural": 80,
    "fr:rural": 80,
    "nl:rural": 80,
    "ru:urban": 60,
    "ru:motorway": 110,
}
_ZONES |= {"nsl_single": 97, "nsl_dual": 113, "nsl_restricted": 48, "gb:motorway": 113}
_LANES = {"motorway": 4, "trunk": 4, "primary": 2, "secondary": 2, "tertiary": 2}


@frozen
class Use:
    """How a profile may use a way. A speed of 0 means not in that direction."""

    kind: str
    forward: float
    backward: float
    lanes: int
    destination_only: bool
    # A ferry's time for the whole way.
    seconds: float | None
    unread_speed: bool


def access(tags: Tags, profile: Profile, general: bool = True) -> str | None:
    """ "yes", "destination" or "no" by the most specific key that says anything, or None."""
    for key in (*profile.modes, "access")[: None if general else 1]:
        values = set(tags.get(key, "").replace(" ", "").split(";"))
        if not values.isdisjoint(_ALLOWED | set(profile.modes)):
            return "yes"
        if not values.isdisjoint(_DESTINATION):
            return "destination"
        if not values.isdisjoint(_DENIED):
            return "no"
    return None


def blocks(tags: Tags, profile: Profile) -> bool:
    if allowed := access(tags, profile):
        return allowed == "no"
    return tags.get("locked") == "yes" or tags.get("barrier", "no") not in profile.passable_barriers


def use_of(tags: Tags, profile: Profile) -> Use | None:
    kind = tags.get("highway") or ("ferry" if tags.get("route") == "ferry" else "")
    allowed, speed = access(tags, profile), profile.speeds.get(kind)
    if kind == "ferry":
        # A ferry that says who may board, and does not name this traffic, does not take it.
        others = any(tags.get(mode) in _ALLOWED for mode in ("foot", "bicycle"))
        speed = profile.ferry_speed if allowed or not others or "foot" in profile.modes else None
    elif speed is None and access(tags, profile, general=False) in ("yes", "destination"):
        speed = profile.speeds_if_allowed.get(kind)
    if speed is None or allowed == "no" or (tags.get("area") == "yes" and profile.follows_oneway):
        return None
    if (
        tags.get("motorroad") == "yes"
        and "motor_vehicle" not in profile.modes
        and not access(tags, profile, False)
    ):
        return None
    counts = [int(count) for count in re.findall("[0-9]{1,2}", tags.get("lanes", "")) if int(count)]
    lanes = min(counts, default=_LANES.get(kind, 1))
    speeds, unread = [], False
    for direction, is_open in zip(
        ("forward", "backward"), _directions(tags, kind, profile), strict=True
    ):
        text = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
        limit = speed_limit(text, profile.top_speed) if text else None
        unread |= limit is None and text not in ("", "signals") and profile.drives_at_limit
        if profile.lane_speeds and kind != "ferry":
            here = profile.lane_speeds[
                min(profile.lane_speeds, key=lambda known: abs(known - lanes))
            ]
        else:
            here = (
                speed if limit is None else limit if profile.drives_at_limit else min(limit, speed)
            )
        speeds.append(min(here, profile.top_speed) * is_open)
    seconds = _duration(tags.get("duration", "")) if kind == "ferry" else None
    return (
        Use(kind, speeds[0], speeds[1], lanes, allowed == "destination", seconds, unread)
        if any(speeds)
        else None
    )


def _directions(tags: Tags, kind: str, profile: Profile) -> tuple[bool, bool]:
    if not profile.follows_oneway:
        return True, True
    oneway = next((tags[key] for mode in profile.modes if (key := f"oneway:{mode}") in tags), None)
    if oneway is None:
        lanes = (tags.get(f"cycleway{side}", "") for side in ("", ":left", ":right"))
        against = "bicycle" in profile.modes and any(lane.startswith("opposite") for lane in lanes)
        oneway = "no" if against else tags.get("oneway", "")
    if oneway in ("-1", "reverse", "reversible"):
        return False, oneway != "reversible"
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return True, not (oneway in _FORWARD or (implied and oneway not in _BOTH))


def speed_limit(text: str, unlimited: float) -> float | None:
    """km/h, the lowest of a list; None if no part of it can be read."""
    limits = []
    for part in (part.strip().lower() for part in re.split("[;|]", text)):
        number = re.fullmatch(r"(?:[a-z-]+:(?:zone:?)?)?([0-9]{1,3}(?:\.[0-9]+)?) ?([a-z/]*)", part)
        if number and number[2] in _UNITS and float(number[1]) >= 1:
            limits.append(float(number[1]) * _UNITS[number[2]])
        elif part == "none":
            limits.append(unlimited)
        elif zone := _ZONES.get(part) or _ZONES.get(part.rpartition(":")[2]):
            limits.append(zone)
    return min(limits, default=None)


def _duration(text: str) -> float | None:
    """Seconds for "MM", "HH:MM", "HH:MM:SS" or "PT1H20M"."""
    clock = re.fullmatch(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?", text)
    match = clock or re.fullmatch(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?", text)
    if match is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds or None
