"""Makes a route of a path. All but its cost is worked out when it is first read."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from waypost.plugin import Path, to_numpy, warn
from waypost_road._data.roads import SCALE, Array
from waypost_road._kernels.anchors import Anchor
from waypost_road._kernels.course import Course
from waypost_road._kernels.links import nothing
from waypost_road._search.ends import Ends
from waypost_road._search.routes import RoadRoute


def trace_route(ends: Ends, start: Anchor, end: Anchor, path: Path, exact: bool) -> RoadRoute:
    details = _Details(ends, start, end, path, exact)
    if isinstance(ends.moment, datetime) and ends.weighted.roads.timed:
        details.check_times(ends.moment)
    return RoadRoute.deferred(path.cost / SCALE, details.attributes)


class _Details:
    def __init__(self, ends: Ends, start: Anchor, end: Anchor, path: Path, exact: bool) -> None:
        self._weighted, self._roads = ends.weighted, ends.weighted.roads
        self._start, self._end, self._path = start, end, path
        connector = ends.weighted.connector
        if path.nodes:
            opening, closing = start.portions[path.nodes[0]], end.portions[path.nodes[-1]]
        else:
            opening, closing = connector.direct(start, end, ends.clock)[1], nothing()
        self._course = Course(connector, opening, path.nodes, path.arcs, closing)
        self._exact = exact and (ends.weighted.layout.has_turns or not self._roads.has_turn_rules)

    def attributes(self) -> dict[str, Any]:
        return {
            "stats": self._path.stats,
            "exact": self._exact,
            "snap_distances": (self._start.spot.metres, self._end.spot.metres),
            "distance": self._distance,
            "duration": self._duration,
            "geometry": self._geometry,
            "nodes": self._nodes,
            "arcs": self._listed_arcs,
            "streets": self._streets,
            "ways": self._ways,
        }

    def check_times(self, moment: datetime) -> None:
        """Rules are those of the departure, so one may have come into force by the time it is met."""
        driving = self._shares * self._roads.seconds[self._arcs]
        passed = (np.cumsum(driving) - driving) * (self._duration() / max(driving.sum(), 1e-9))
        if place := self._weighted.derived.timed.broken_on_the_way(moment, self._arcs, passed):
            self._exact = False
            warn(
                f"This route is open when it departs, but not by the time it reaches {place}. "
                "Ask again with that later time as depart.",
                every_time=True,
            )

    def _distance(self) -> float:
        return self._course.total(self._weighted.track.metres, self._weighted.link_metres)

    def _duration(self) -> float:
        weighted, course = self._weighted, self._course
        if weighted.by_time:
            return (
                self._path.cost - self._start.delay - self._end.delay - course.penalties()
            ) / SCALE
        driving = course.total(weighted.arc_seconds, weighted.link_seconds)
        return round(driving + course.turning() / SCALE, 3)

    def _geometry(self) -> list[tuple[float, float]]:
        return self._course.geometry(self._start.spot, self._end.spot)

    @cached_property
    def _arcs(self) -> Array:
        return to_numpy(self._course.arcs())

    @cached_property
    def _shares(self) -> Array:
        return to_numpy(self._course.shares(len(self._arcs)))

    def _listed_arcs(self) -> Any:
        return self._arcs.tolist()

    def _nodes(self) -> Any:
        """The nodes between the arcs, and those at either end unless it lies along an arc."""
        roads, arcs, start, end = self._roads, self._arcs, self._start.spot, self._end.spot
        heads = roads.head[arcs if end.nodes else arcs[:-1]]
        return roads.ids[np.append(int(start.node), heads) if start.nodes else heads].tolist()

    def _way_changes(self) -> tuple[Array, Array]:
        """The way of each run of arcs along one, and the position of its first arc."""
        ways = self._roads.way[self._arcs]
        starts = np.flatnonzero(np.diff(ways, prepend=-1))
        return ways[starts], starts

    def _ways(self) -> Any:
        return self._roads.way_id[self._way_changes()[0]].tolist()

    def _streets(self) -> list[tuple[str, float]]:
        ways, starts = self._way_changes()
        names = map(self._weighted.derived.tag_sets.name, self._roads.way_tags[ways].tolist())
        lengths = np.add.reduceat(self._shares * self._roads.metres[self._arcs], starts)
        streets: list[tuple[str, float]] = []
        for name, metres in zip(names, lengths.tolist(), strict=True):
            streets.append(
                (name, metres + (streets.pop()[1] if streets and streets[-1][0] == name else 0))
            )
        return streets
