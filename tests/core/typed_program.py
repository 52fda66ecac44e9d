"""A user's program. mypy must accept it in strict mode, and find each marked mistake."""

from datetime import datetime
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import waypost
import waypost_road
import waypost_timetable
from waypost import Point, Route
from waypost.contracts import Heuristic
from waypost_road import RoadNetwork, RoadRoute
from waypost_sample import OSM, ROADS, TIMETABLE
from waypost_timetable import Journey, Timetable


class Blind(Heuristic):
    def estimate(self, node: int) -> int:
        return 0


def strategies_of(router: waypost.Router) -> dict[str, str]:
    return router.strategies


def size_of(network: waypost.Network) -> int:
    return len(network.ids)


def any_source() -> None:
    network = waypost.load(ROADS, strict=True, directed=True)
    router = network.router(heuristic=Blind, queue=("dial", {"buckets": 64}), prune=[])
    assert_type(router.route("Harbour", "Station", timeout=5).cost, float)
    assert_type(router.matrix(["Harbour"]), NDArray[np.float64])
    assert size_of(network) and strategies_of(router)


def graph() -> None:
    router = waypost.load_graph(ROADS, directed=True).router(solver="cch")
    assert_type(router.route("Harbour", "Station"), Route)
    assert_type(router.tree("Harbour").parents, NDArray[np.int32])
    assert_type(router.explore("Harbour", "Station").route.arcs, list[int])
    assert_type(router.network, waypost.StaticNetwork)
    assert_type(waypost.from_arrays([1], [2], [3]).router().tree(1).route(2).nodes, list[Any])


def roads() -> None:
    network = waypost_road.load(OSM, profile="bicycle")
    ends = Point(lat=52.1027, lon=1.2007), Point(lat=52.118, lon=1.248)
    assert_type(network.router().network.close(arcs=[0]), RoadNetwork)
    assert_type(network.router().route(*ends, depart="08:00"), RoadRoute)
    assert_type(network.router().tree(ends[0]).route(ends[1]).distance, float)
    assert size_of(network) and strategies_of(network.router())


def timetable() -> None:
    network = waypost_timetable.load(TIMETABLE, walk_radius=300)
    router, depart = network.router(), datetime(2026, 5, 4, 8)
    assert_type(router.network.with_delays("2026-05-04", {"1-out": 60}), Timetable)
    assert_type(router.route("Harbour", "Stadium", depart=depart, max_rides=3), Journey)
    assert_type(router.routes("Harbour", "Stadium", depart=depart)[0].arrival, datetime)
    assert_type(router.tree("Harbour", depart=depart).arrivals, dict[str, datetime])


def mistakes() -> None:
    """Never called. Strict mode also reports a mark that hides no error."""
    waypost.load(ROADS).ruoter()  # type: ignore[attr-defined]
    waypost.load(ROADS).router(queeu="dial")  # type: ignore[call-arg]
    waypost.load(ROADS).router(queue=Blind)  # type: ignore[arg-type]
    print(waypost.load(ROADS).router().route(1, 2).cots)  # type: ignore[attr-defined]
    waypost_road.load(OSM, weight="metres")  # type: ignore[arg-type]
    print(waypost_road.load(OSM).router().route(1, 2).rides)  # type: ignore[attr-defined]
    waypost_timetable.load(TIMETABLE).router().tree("a", percentiles=5)  # type: ignore[call-arg]
    waypost_timetable.load(TIMETABLE).router().route("a", "b", deprat="8:00")  # type: ignore[call-arg]


if __name__ == "__main__":
    for part in any_source, graph, roads, timetable:
        part()
