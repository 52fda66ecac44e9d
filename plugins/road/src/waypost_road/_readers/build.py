"""Applies a profile to an extract."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import asdict

from waypost.plugin import LoadReport, Source
from waypost_road._data.roads import Array, Roads
from waypost_road._network import RoadNetwork
from waypost_road._readers.arcs import arcs_of, number_nodes
from waypost_road._readers.extract import Extract
from waypost_road._readers.heights import heights_at
from waypost_road._readers.pieces import pieces_of, rises_of, uses_of
from waypost_road._readers.restrictions import Restrictions
from waypost_road._rules.profiles import Profile, profile_of
from waypost_road._rules.tags import Use

# Fills the columns of a way that the profile may not use.
_UNUSED = Use("", 0, 0, 1, False, None, False)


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
    uses = uses_of(extract, rules, report)
    pieces = pieces_of(extract, uses, report)
    ground = None if heights is None else heights_at(extract.lat, extract.lon, heights, source)
    rises = rises_of(extract, pieces, ground, report)
    known = [use or _UNUSED for use in uses]
    nodes, tails = number_nodes(extract, rules, pieces)
    arcs = arcs_of(pieces, tails, rises, known, rules)
    ids = extract.node_ids[nodes]
    restrictions = Restrictions(extract, rules, report, ids, arcs)
    roads = Roads(
        ids=ids,
        lat=extract.lat[nodes],
        lon=extract.lon[nodes],
        **asdict(arcs, recurse=False),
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


def _turn_table(profile: Profile, driving_side: str) -> Array:
    most = max((max(lanes) for lanes in profile.turn_costs), default=0)
    table = np.zeros((most + 1, most + 1, 2))
    for lanes, (kerb_side, across) in profile.turn_costs.items():
        table[lanes] = (kerb_side, across) if driving_side == "left" else (across, kerb_side)
    return table
