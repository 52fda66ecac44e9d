"""Finds the nearest spot along a road."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from waypost import Point, UnknownPlace
from waypost.plugin import great_circle, in_space
from waypost_road._data.roads import Roads
from waypost_road._data.sampling import positions_along, sample_along

# A smaller strongly connected part is a car park or a mapping error, unless it is the largest.
_LEAST_NODES = 500
_SAMPLE_METRES = 60


@frozen
class Spot:
    """A place on the roads: some nodes, or (arc, share of it that lies before the spot) pairs."""

    nodes: tuple[int, ...]
    arcs: tuple[tuple[int, float], ...]
    lat: float
    lon: float
    snap_distance: float = 0.0


class Snapper:
    def __init__(self, roads: Roads) -> None:
        self._roads = roads

    def spot(self, place: Any) -> Spot:
        return self._snap(place) if isinstance(place, Point) else self._node(place)

    def _node(self, place: Any) -> Spot:
        roads = self._roads
        if (first := self._node_of_id.get(str(place))) is None:
            raise UnknownPlace(
                f"There is no node {place!r} on the roads that this profile may use. Give the id "
                "of one, or a point: waypost.Point(lat=..., lon=...), or LAT,LON on the command line."
            )
        end = first + 1
        while end < len(roads.ids) and roads.ids[end] == roads.ids[first]:
            end += 1
        return Spot(tuple(range(first, end)), (), float(roads.lat[first]), float(roads.lon[first]))

    def _snap(self, point: Point) -> Spot:
        roads = self._roads
        arc, share, lat, lon = self._nearest(point.lat, point.lon)
        metres = float(great_circle(point.lat, point.lon, lat, lon))
        if metres > roads.snap_radius:
            swapped = (
                great_circle(point.lon, point.lat, *self._nearest(point.lon, point.lat)[2:])
                < metres / 10
            )
            cure = (
                "Latitude and longitude look swapped."
                if swapped
                else "Move it, or raise snap_radius."
            )
            raise UnknownPlace(
                f"{point} is {metres:,.0f} m from the nearest usable road, and the limit is "
                f"{roads.snap_radius:g} m. {cure}"
            )
        # Within a centimetre of a junction, every road that meets there is as near.
        if min(share, 1 - share) * roads.metres[arc] < 0.01:
            return Spot(
                (int(roads.head[arc] if share > 0.5 else roads.tail[arc]),), (), lat, lon, metres
            )
        twin = int(roads.twin[arc])
        return Spot((), ((arc, share), (twin, 1 - share))[: 1 + (twin >= 0)], lat, lon, metres)

    def _nearest(self, lat: float, lon: float) -> tuple[int, float, float, float]:
        roads, (tree, owner) = self._roads, self._index
        here = in_space([lat, lon])
        distance, sample = tree.query(here)
        near = (
            tree.query_ball_point(here, distance + _SAMPLE_METRES) if distance < 1e5 else [sample]
        )
        arcs = np.unique(owner[near])
        start, end = (
            np.column_stack([roads.lat[n], roads.lon[n]])
            for n in (roads.tail[arcs], roads.head[arcs])
        )
        squeeze = np.array([1, np.cos(np.radians(lat))])
        step, offset = (end - start) * squeeze, ((lat, lon) - start) * squeeze
        shares = np.clip(
            (offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-30), 0, 1
        )
        best = np.hypot(*(offset - shares[:, None] * step).T).argmin()
        spot = start[best] + shares[best] * (end[best] - start[best])
        return int(arcs[best]), float(shares[best]), float(spot[0]), float(spot[1])

    @cached_property
    def _node_of_id(self) -> dict[str, int]:
        ids = self._roads.ids.tolist()
        return {str(ids[node]): node for node in reversed(range(len(ids)))}

    @cached_property
    def _index(self) -> tuple[Any, Any]:
        """A k-d tree of points along the arcs that a point may snap to, and the arc of each."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import KDTree

        roads = self._roads
        matrix = csr_array(
            (np.ones(len(roads.tail), bool), (roads.tail, roads.head)), shape=(len(roads.ids),) * 2
        )
        part = connected_components(matrix, connection="strong")[1]
        sizes = np.bincount(part)
        usable = (part[roads.tail] == part[roads.head]) & (
            sizes[part[roads.tail]] > min(_LEAST_NODES, sizes.max() / 2)
        )
        # Nobody boards a ferry in the middle of the sea.
        usable &= (roads.way_class != "ferry")[roads.way]
        arcs = np.flatnonzero((roads.twin < np.arange(len(usable))) & (usable | ~usable.any()))
        owner, share = sample_along(roads, arcs, _SAMPLE_METRES)
        return KDTree(in_space(positions_along(roads, owner, share)), balanced_tree=False), owner
