"""Applies a profile to an extract."""

from __future__ import annotations

from typing import Any

import numpy as np

from waypost import InputError
from waypost.plugin import LoadReport, Source, great_circle
from waypost_road._data.roads import Array, Roads
from waypost_road._network import RoadNetwork
from waypost_road._readers.extract import Extract
from waypost_road._readers.heights import heights_at
from waypost_road._readers.restrictions import Restrictions
from waypost_road._rules.profiles import Profile, profile_of
from waypost_road._rules.tags import Use, blocks, use_of

_TAGS_THAT_MATTER = (
    "highway",
    "route",
    "area",
    "motorroad",
    "lanes",
    "maxspeed",
    "oneway",
    "junction",
    "cycleway",
    "duration",
    "access",
    "foot",
    "bicycle",
)


def build(
    extract: Extract,
    source: Source,
    report: LoadReport,
    *,
    profile: Any = "car",
    weight: str = "time",
    driving_side: str = "right",
    heights: list[Any] | None = None,
    snap_radius: float = 500.0,
) -> RoadNetwork:
    rules = profile_of(profile)
    uses = _uses(extract, rules, report)
    usable = np.array([use is not None for use in uses], bool)
    way = np.repeat(np.arange(len(uses)), extract.way_sizes)
    start, end, way, same_way = (
        extract.way_nodes[:-1],
        extract.way_nodes[1:],
        way[:-1],
        np.diff(way) == 0,
    )
    wanted = same_way & usable[way] & (start != end)
    outside = np.isnan(extract.lat[start] + extract.lat[end])
    cut = np.unique(way[wanted & outside])
    report.add(
        "way cut by the border of the extract", (f"way {extract.way_ids[w]}" for w in cut), len(cut)
    )
    start, end, way = (column[wanted & ~outside] for column in (start, end, way))
    if len(way) == 0:
        raise InputError(
            f"{extract.name} has no road that this profile may use. Try another area or profile."
        )

    flat = great_circle(extract.lat[start], extract.lon[start], extract.lat[end], extract.lon[end])
    share = flat / np.maximum(np.bincount(way, flat), 1e-9)[way]
    if extract.way_lengths is not None:
        flat = np.where(np.isnan(extract.way_lengths[way]), flat, extract.way_lengths[way])
    height = (
        extract.height if heights is None else heights_at(extract.lat, extract.lon, heights, source)
    )
    rise = _rises(extract, height, (start, end, way), share, report, heights is not None)
    known = [use or Use("", 0, 0, 1, False, None, False) for use in uses]
    speeds = np.array([(use.forward, use.backward) for use in known])[way].T.ravel()
    ferry_seconds = np.array([use.seconds or np.nan for use in known])[way] * share

    # From here on, the pieces one way are followed by the pieces the other way.
    is_open = np.flatnonzero(speeds > 0)
    piece, count = is_open % len(way), len(way)
    rise, flat = np.r_[rise, -rise][is_open], flat[piece]
    metres = np.hypot(flat, rise)
    seconds = 3.6 * metres / speeds[is_open] + metres / 100 * _climb_seconds(rules, rise, flat)
    seconds = np.where(np.isnan(ferry_seconds[piece]), seconds, ferry_seconds[piece])
    nodes, ends = _number_nodes(extract, rules, np.r_[start, end])
    order = np.argsort(ends[is_open], kind="stable")
    arc_of = np.full(2 * count, -1, np.int32)
    arc_of[is_open[order]] = np.arange(len(order))
    other = (is_open[order] + count) % (2 * count)
    tail, head, twin, way = (
        ends[is_open[order]],
        ends[other],
        arc_of[other],
        way[piece[order]].astype(np.int32),
    )
    ids = extract.node_ids[nodes]
    restrictions = Restrictions(extract, rules, report, ids, (tail, head, twin, way))
    roads = Roads(
        ids=ids,
        lat=extract.lat[nodes],
        lon=extract.lon[nodes],
        tail=tail,
        head=head,
        twin=twin,
        way=way,
        metres=metres[order],
        seconds=seconds[order],
        way_id=np.array(extract.way_ids, np.int64),
        way_name=np.array(
            [tags.get("name") or tags.get("ref", "") for tags in extract.way_tags], object
        ),
        way_class=np.array([use.kind for use in known], object),
        way_lanes=np.array([use.lanes for use in known], np.int32),
        way_destination_only=np.array([use.destination_only for use in known]),
        banned=restrictions.banned,
        u_turns=restrictions.u_turns,
        turn_seconds=_turn_table(rules, driving_side),
        u_turn_seconds=rules.u_turn,
        top_speed=rules.top_speed,
        penalty=rules.destination_penalty[weight == "distance"],
        weight=weight,
        on_foot=not rules.follows_oneway and not restrictions.banned and not rules.turn_costs,
        snap_radius=snap_radius,
    )
    return RoadNetwork(roads)


def _uses(extract: Extract, profile: Profile, report: LoadReport) -> list[Use | None]:
    prefixes = (*_TAGS_THAT_MATTER, *profile.modes)
    seen: dict[tuple[tuple[str, str], ...], tuple[Use | None, bool]] = {}
    uses = []
    for way_id, tags in zip(extract.way_ids, extract.way_tags, strict=True):
        # Most ways repeat the tags of another.
        key = tuple([pair for pair in tags.items() if pair[0].startswith(prefixes)])
        if key not in seen:
            seen[key] = (
                use_of(dict(key), profile),
                any(name.endswith(":conditional") for name, _ in key),
            )
        use, conditional = seen[key]
        if conditional:
            report.add("way with a conditional tag, which is ignored", [f"way {way_id}"])
        if use and use.unread_speed:
            report.add("unreadable maxspeed, replaced by the speed of its class", [f"way {way_id}"])
        uses.append(use)
    return uses


def _rises(
    extract: Extract,
    height: Array,
    pieces: tuple[Array, Array, Array],
    share: Array,
    report: LoadReport,
    expected: bool,
) -> Array:
    start, end, way = pieces
    rise = height[end] - height[start]
    if expected or not np.isnan(height).all():
        unknown = np.flatnonzero(~np.isfinite(rise))
        report.add(
            "piece of road without heights, taken as level",
            (f"way {extract.way_ids[way[p]]}" for p in unknown),
            len(unknown),
        )
    rise[~np.isfinite(rise)] = 0
    if not rise.any():
        return np.asarray(rise)
    # Bridges and tunnels do not follow the ground, so they rise evenly from end to end.
    spans = np.array(
        [
            t.get("bridge", "no") != "no" or t.get("tunnel", "no") != "no" or "highway" not in t
            for t in extract.way_tags
        ]
    )
    return np.where(spans[way], np.bincount(way, rise)[way] * share, rise)


def _climb_seconds(profile: Profile, rise: Array, flat: Array) -> Array:
    seconds = np.zeros(len(rise))
    for percent, cost in profile.gradient_costs:
        seconds[100 * rise > percent * flat] = cost
    return seconds


def _number_nodes(extract: Extract, profile: Profile, ends: Array) -> tuple[Array, Array]:
    """The extract's node for each of ours, and ours for each end of a piece."""
    blocked = np.zeros(len(extract.node_ids), bool)
    blocked[[node for node, tags in extract.node_tags.items() if blocks(tags, profile)]] = True
    keys, numbers = np.unique(
        ends << 32 | np.where(blocked[ends], np.arange(len(ends)), 0), return_inverse=True
    )
    return keys >> 32, numbers.astype(np.int32)


def _turn_table(profile: Profile, driving_side: str) -> Array:
    most = max((max(lanes) for lanes in profile.turn_costs), default=0)
    table = np.zeros((most + 1, most + 1, 2))
    for lanes, (kerb_side, across) in profile.turn_costs.items():
        table[lanes] = (kerb_side, across) if driving_side == "left" else (across, kerb_side)
    return table
