"""What each role costs or saves, against the default router's plain route in the same run."""

import numpy as np
import pytest
from test_goal_direction import FEEDS

ROUTES = 100


def answered(router, queries):
    """Those of the queries that have a route."""
    return [
        (a, b, options) for a, b, options in queries if router.pairs([a], [b], **options) < np.inf
    ]


def race_routes(race, title, network, choice, plain, **fixed):
    rng = np.random.default_rng(0)
    drawn = [network.sample_query(rng) for _ in range(ROUTES)]
    queries = answered(plain, [(a, b, {**options, **fixed}) for a, b, options in drawn])
    router = network.router(**choice)

    def routes(router):
        return lambda: [router.route(a, b, **options).cost for a, b, options in queries]

    if router.exact:
        assert routes(router)() == routes(plain)()
    title += f", {len(queries)} of {ROUTES} with a route, {choice}"
    race(title, routes(router), {"plain": routes(plain)}, rounds=7, per=len(queries))


@pytest.mark.parametrize(
    "choice",
    [
        {"tie_break": "hops"},
        {"solver": "bidirectional"},
        {"heuristic": "straight-line"},
        {"heuristic": "alt"},
    ],
    ids=lambda choice: next(iter(choice.values())),
)
def test_new_york(race, new_york, choice):
    race_routes(race, "New York", new_york, choice, new_york.router(solver="labeling"))


@pytest.mark.filterwarnings("ignore:.*left no route")
def test_road_class(race, load):
    milan = load("osm/milan.osm.pbf")
    race_routes(race, "Milan", milan, {"prune": "road-class"}, milan.router(solver="labeling"))


@pytest.mark.parametrize("feed", FEEDS)
def test_landmarks_on_a_timetable(race, load, feed):
    network = load(f"gtfs/{feed}.zip")
    plain = network.router(model="time-expanded")
    race_routes(race, feed, network, {"heuristic": "alt"}, plain, horizon=3600 * FEEDS[feed])
