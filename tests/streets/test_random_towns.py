"""Random feeds with every rule, on random streets, against exhaustive search."""

import math
import tempfile
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from door_reference import street_metres, walking_seconds
from hypothesis import given
from hypothesis import strategies as st
from oracle import DAY, FIRST_DAY, Oracle, load, random_feeds

import waypost

pytestmark = pytest.mark.filterwarnings("ignore:.*walking times only")
MEASURES = ["cost", "walk", "wait", "ride", "rides"]
TIMES = st.integers(0, 20).map(lambda minutes: DAY + 60 * minutes)


def random_streets(engine, rng):
    """A crooked ladder along the stops. One rail is whole, and the other and the rungs have gaps."""
    nodes = [
        f'<node id="{1 + 2 * step + side}" lat="{49.999 + 0.0011 * step + rng.random() / 3000:.7f}" '
        f'lon="{7.9992 + 0.0014 * side + rng.random() / 2000:.7f}"/>'
        for step in range(21)
        for side in (0, 1)
    ]
    pairs = [(n, n + 2) for n in range(1, 41) if n % 2 or rng.random() < 0.8]
    pairs += [(n, n + 1) for n in range(1, 42, 2) if rng.random() < 0.4]
    ways = [
        f'<way id="{number}"><nd ref="{a}"/><nd ref="{b}"/><tag k="highway" v="residential"/></way>'
        for number, (a, b) in enumerate(pairs, 1)
    ]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (path := Path(folder, "ladder.osm")).write_text(
            f'<osm version="0.6">{"".join(nodes + ways)}</osm>'
        )
        return engine.load(path, profile="foot")


class DoorOracle(Oracle):
    """Its places are numbers of points."""

    def __init__(self, tables, streets, points, max_walk, **options):
        super().__init__(tables, **options)
        self.max_walk, names = max_walk, [*range(len(points)), *self.stops]
        stops = [waypost.Point(lat=s["stop_lat"], lon=s["stop_lon"]) for s in self.stops.values()]
        table = street_metres(streets, points + stops)
        self.table = {
            a: dict(zip(names, row, strict=True)) for a, row in zip(names, table, strict=True)
        }

    def platforms(self, place):
        return [place] if isinstance(place, int) else super().platforms(place)

    def metres(self, start, end):
        return 0 if start == end else self.table[start][end]

    def walk(self, starts, ends):
        seconds = walking_seconds(self.metres(*starts, *ends), 1.2)
        return seconds if seconds <= self.max_walk else math.inf


def town(engine, feed, seed):
    (tables, options), rng = feed, np.random.default_rng(seed)
    streets = random_streets(engine, rng)
    points = [
        waypost.Point(lat=50 + rng.random() / 55, lon=8 + rng.normal() / 2000) for _ in range(4)
    ]
    options = {**options, "max_walk": int(rng.choice([200, 500]))}
    city = load(engine, tables, {**options, "streets": streets})
    return city, points, DoorOracle(tables, streets, points, **options)


def at(seconds):
    return FIRST_DAY + timedelta(seconds=seconds)


def best(oracle, time, horizon, max_rides=math.inf):
    return np.array(
        [
            [
                min(
                    (t for t, rides in oracle.trade_off(a, b, time, horizon) if rides <= max_rides),
                    default=math.inf,
                )
                - time
                for b in range(4)
            ]
            for a in range(4)
        ]
    )


@pytest.mark.parametrize(
    "choice",
    [
        {"model": "time-expanded"},
        {"model": "time-dependent"},
        {"solver": "raptor"},
        {"solver": "csa"},
    ],
    ids=lambda choice: next(iter(choice.values())),
)
@given(feed=random_feeds(), seed=st.integers(0, 999), time=TIMES)
def test_every_router_agrees_with_exhaustive_search(engine, choice, feed, seed, time):
    city, points, oracle = town(engine, feed, seed)
    router, query = city.router(**choice), {"depart": at(time), "horizon": DAY}
    expected = best(oracle, time, DAY)
    assert np.array_equal(router.matrix(points, **query), expected)
    for a, b in np.argwhere(np.isfinite(expected)).tolist():
        journey = router.route(points[a], points[b], **query)
        assert journey.cost == expected[a, b]
        oracle.check(journey, a, b, time)
        for leg in journey.legs[:1]:
            assert leg.geometry[0] == (points[a].lon, points[a].lat)
            assert (
                walking_seconds(leg.distance, 1.2) == (leg.arrival - leg.departure).total_seconds()
            )


@given(feed=random_feeds(), seed=st.integers(0, 999), time=TIMES, max_rides=st.integers(1, 3))
def test_windows_and_parts(engine, feed, seed, time, max_rides):
    city, points, oracle = town(engine, feed, seed)
    router, query = city.router(), {"depart": at(time), "horizon": 3600, "max_rides": max_rides}
    samples = np.sort([best(oracle, time + 60 * n, 3600, max_rides) for n in range(4)], axis=0)
    window = {"until": at(time + 180), "percentiles": [25, 50, 75, 100]}
    assert np.array_equal(router.matrix(points, **query, **window), samples)
    assert np.array_equal(router.matrix(points, **query, **window, measure=MEASURES)[0], samples)
    parts = router.matrix(points, **query, measure=MEASURES)
    for a, b in np.argwhere(np.isfinite(parts[0])):
        journey = router.route(points[a], points[b], **query)
        assert list(journey.measures.values()) == parts[:, a, b].tolist()


@given(feed=random_feeds(), seed=st.integers(0, 999), time=TIMES)
def test_trade_offs_and_arriving_by(engine, feed, seed, time):
    city, points, oracle = town(engine, feed, seed)
    router = city.router()
    for goal in 1, 2, 3:
        if options := oracle.trade_off(0, goal, time, 3600):
            journeys = router.routes(points[0], points[goal], depart=at(time), horizon=3600)
            assert [(time + j.cost, j.rides) for j in journeys] == sorted(options)
            due = min(options)[0]
            leaves = (
                due - router.route(points[0], points[goal], arrive_by=at(due), horizon=3600).cost
            )
            assert oracle.trade_off(0, goal, leaves, due - leaves)
            assert not oracle.trade_off(0, goal, leaves + 1, due - leaves - 1)
