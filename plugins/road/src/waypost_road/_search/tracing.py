"""Reads a path over states back as a route along the roads."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np

from waypost.plugin import Path
from waypost_road._data.roads import SCALE, Array, Roads
from waypost_road._data.snapping import Spot
from waypost_road._search.anchors import Anchor, Connector
from waypost_road._search.routes import RoadRoute


def trace_route(
    connector: Connector, start: Anchor, end: Anchor, path: Path, exact: bool
) -> RoadRoute:
    weighted, roads, layout = connector.weighted, connector.roads, connector.layout
    arcs, shares, moves = _driven(connector, start, end, path)
    metres, ways, inner = shares * roads.metres[arcs], roads.way[arcs], roads.head[arcs[:-1]]
    if weighted.by_time:
        penalties = layout.penalised[moves].sum() * roads.penalty
        duration = (path.cost - start.delay - end.delay) / SCALE - penalties
    else:
        duration = shares @ weighted.seconds[arcs] + layout.turn_seconds[moves].sum()
    ignores_turns = layout.state_arc is None and (roads.banned or roads.turn_seconds.any())
    return RoadRoute(
        cost=path.cost / SCALE,
        nodes=_node_ids(roads, start.spot, end.spot, arcs, inner),
        arcs=arcs.tolist(),
        stats=path.stats,
        exact=exact and not ignores_turns,
        distance=float(metres.sum()),
        duration=max(round(float(duration), 3), 0.0),
        geometry=_geometry(roads, start.spot, end.spot, inner),
        streets=_streets(roads.way_name[ways], metres),
        ways=[way for way, _ in groupby(roads.way_id[ways].tolist())],
        snap_distances=(start.spot.snap_distance, end.spot.snap_distance),
    )


def _driven(
    connector: Connector, start: Anchor, end: Anchor, path: Path
) -> tuple[Array, Array, list[int]]:
    """The arcs of a route, the share of each that it drives, and its moves."""
    if path.nodes:
        first, last = (
            [portion] if portion else []
            for portion in (start.portions[path.nodes[0]], end.portions[path.nodes[-1]])
        )
        moves = [p.move for p in first if p.move is not None] + path.arcs
    else:
        first, last, moves = connector.direct_way(start, end)[1], [], []
    arcs = np.r_[[p.arc for p in first], connector.layout.arc[path.arcs], [p.arc for p in last]]
    shares = np.r_[[p.share for p in first], np.ones(len(path.arcs)), [p.share for p in last]]
    return arcs.astype(int), shares, moves


def _node_ids(roads: Roads, start: Spot, end: Spot, arcs: Array, inner: Array) -> list[Any]:
    """The nodes between the arcs, and those at either end unless it lies along an arc."""
    first = (roads.tail[arcs[:1]].tolist() or start.nodes[:1]) if start.nodes else ()
    last = roads.head[arcs[-1:]] if end.nodes else ()
    ids: list[Any] = roads.ids[[*first, *inner, *last]].tolist()
    return ids


def _geometry(roads: Roads, start: Spot, end: Spot, inner: Array) -> list[tuple[float, float]]:
    between = zip(roads.lon[inner].tolist(), roads.lat[inner].tolist(), strict=True)
    return [(start.lon, start.lat), *between, (end.lon, end.lat)]


def _streets(names: Array, metres: Array) -> list[tuple[str, float]]:
    runs = groupby(zip(names, metres.tolist(), strict=True), lambda pair: pair[0])
    return [(name, sum(length for _, length in run)) for name, run in runs]
