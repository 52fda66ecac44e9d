"""RAPTOR and the connection scan, against cafein and pynigiri.

All three run without change times, stations and walks between nearby stops, with up to 8 rides.
Only queries on which all give the same earliest arrival are timed, and the others are counted.
"""

import contextlib
import statistics
from collections import Counter
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import cafein
import numpy as np
import pynigiri
import pytest
from peers import common_ground, load_nigiri, nigiri_query

import waypost

FEEDS = [
    "bydgoszcz-2020",
    "mannheim-rnv-2016",
    "sncf-ter-2019",
    "indian-railways-2025",
    "mexico-city-2018",
]
RATIOS = {}


class Field:
    """One feed in all three engines."""

    def __init__(self, name, load, data, folder):
        self.name, path = name, common_ground(data / f"gtfs/{name}.zip", folder)
        self.network = load(path, change_time=0, walk_radius=0)
        self.raptor, self.csa = (self.network.router(solver=solver) for solver in ("raptor", "csa"))
        self.cafein = cafein.TransportNetwork.from_gtfs(
            path, trip_distances=False, leg_geometries=False
        )
        rng = np.random.default_rng(0)
        drawn = [self.network.sample_query(rng) for _ in range(3000)]
        zone = ZoneInfo(self.network.timezone)
        drawn = [
            (a, b, datetime.fromisoformat(options["depart"]).replace(tzinfo=zone))
            for a, b, options in drawn
        ]
        day = drawn[0][2].date()
        self.nigiri = load_nigiri(path, str(day - timedelta(1)), str(day + timedelta(3)))
        self.stops = list(dict.fromkeys(origin for origin, _, _ in drawn))[:200]
        self.queries, self.verdicts = [], Counter()
        for query in drawn:
            if len(self.queries) < 100 and query[0] != query[1]:
                self.verdicts[verdict := self.verdict(*query)] += 1
                self.queries += [query] * (verdict == "timed")

    def verdict(self, origin, destination, depart):
        try:
            arrival = self.raptor.route(origin, destination, depart=depart, horizon=86_400).arrival
        except waypost.NoRoute:
            return "no journey within a day"
        midnight = depart.replace(hour=0, minute=0).timestamp()
        by_cafein = min(
            (midnight + j["arrival_s"] for j in self.ask_cafein(origin, destination, depart)),
            default=0,
        )
        by_nigiri = min(
            (60 * j.dest_time for j in self.ask_nigiri(origin, destination, depart)), default=0
        )
        # pynigiri rounds to minutes.
        agree = by_cafein == arrival.timestamp(), abs(by_nigiri - arrival.timestamp()) < 60
        assert arrival.timestamp() <= min(by_cafein or np.inf, (by_nigiri or np.inf) + 59)
        return "timed" if all(agree) else "a peer is later or finds none"

    def ask_cafein(self, origin, destination, depart):
        return self.cafein.route_between_stops(
            origin, destination, depart.replace(tzinfo=None), geometries=False
        )

    def ask_nigiri(self, origin, destination, depart):
        return pynigiri.route(self.nigiri, nigiri_query(self.nigiri, origin, destination, depart))

    def peers(self):
        return {
            "cafein": lambda: [self.ask_cafein(*query) for query in self.queries],
            "pynigiri": lambda: [
                [j.legs for j in self.ask_nigiri(*query)] for query in self.queries
            ],
        }


@pytest.fixture(scope="module", params=FEEDS)
def field(request, load, data, report, tmp_path_factory):
    field = Field(request.param, load, data, tmp_path_factory.mktemp("feed"))
    report(f"{field.name}, queries drawn: {dict(field.verdicts)}")
    return field


@pytest.fixture
def against_the_faster(race, report, field):
    def run(work, ours, peers, per):
        ratios = RATIOS.setdefault(work, [])
        ratios.append(
            min(
                race(
                    f"{work}, {field.name}, {per} queries", ours, peers, rounds=5, per=per
                ).values()
            )
        )
        if len(ratios) == len(FEEDS):
            report(
                f"{work}: geometric mean against the faster peer {statistics.geometric_mean(ratios):.2f}"
            )

    return run


@pytest.mark.parametrize("solver", ["csa", "raptor"])
def test_earliest_arrival(against_the_faster, field, solver):
    def journeys(router):
        return [
            router.route(a, b, depart=time, horizon=86_400).legs for a, b, time in field.queries
        ]

    assert [legs[-1].arrival for legs in journeys(field.csa)] == [
        legs[-1].arrival for legs in journeys(field.raptor)
    ]
    router = getattr(field, solver)
    against_the_faster(
        f"earliest arrival by {solver}", lambda: journeys(router), field.peers(), len(field.queries)
    )


def test_trade_off(against_the_faster, report, field):
    def ours():
        return [
            field.raptor.routes(a, b, depart=time, horizon=86_400, max_rides=8)
            for a, b, time in field.queries
        ]

    same = 0
    for (a, b, time), journeys in zip(field.queries, ours(), strict=True):
        midnight = time.replace(hour=0, minute=0).timestamp()
        own = {(j.arrival.timestamp() - midnight, j.rides) for j in journeys}
        theirs = {(j["arrival_s"], j["rides"]) for j in field.ask_cafein(a, b, time)}
        # Waypost also looks at the next day's trips, and cafein further than a day along this day's.
        for arrival, rides in theirs:
            matched = any(mine <= arrival and fewer <= rides for mine, fewer in own)
            assert matched or midnight + arrival > time.timestamp() + 86_400
        same += own == theirs
    report(
        f"{field.name}: {same} of {len(field.queries)} sets equal cafein's, and the rest are better"
    )
    against_the_faster("arrival against rides", ours, field.peers(), len(field.queries))


def test_matrix(against_the_faster, report, load, data, field, tmp_path):
    """Waypost looks as far ahead as cafein's longest time, on the same trips."""
    depart = field.queries[0][2].replace(hour=8, minute=0, tzinfo=None)
    stops = [stop[0] for stop in field.cafein.stops]
    feed = common_ground(data / f"gtfs/{field.name}.zip", tmp_path, depart)
    router = load(feed, change_time=0, walk_radius=0).router()

    def theirs():
        return field.cafein.travel_time_matrix(field.stops, depart, workers=1)

    other = np.where(np.asarray(theirs()) < 2**31, theirs(), np.inf)
    horizon = int(other[np.isfinite(other)].max())

    def ours():
        return router.matrix(
            field.stops, stops, depart=depart, horizon=horizon, max_rides=8, processes=1
        )

    np.testing.assert_array_equal(ours(), other)
    report(f"{field.name}, matrix over {horizon / 3600:.0f} hours")
    against_the_faster("stop-to-stop matrix", ours, {"cafein": theirs}, len(field.stops))


@pytest.mark.filterwarnings("ignore::waypost.WaypostWarning")
@pytest.mark.parametrize(
    ("feed", "message"),
    [
        ("bart-2019", "bart-2019-05-27"),
        ("bart-2019", "bart-2019-08-07"),
        ("caltrain-2023", "caltrain-2023-11-07"),
    ],
)
def test_live_update(race, load, data, feed, message):
    """Each side runs to the first journey on the timetable with the message."""
    network, path = load(f"gtfs/{feed}.zip"), data / f"gtfs-realtime/{message}.pb"
    origin, destination, _ = network.sample_query(np.random.default_rng(1))

    def first_journey(timetable):
        router = timetable.with_updates(path).router()
        return router.pairs([origin], [destination], depart=f"{message[-10:]}T17:00")

    def afresh():
        return first_journey(load(f"gtfs/{feed}.zip"))

    assert first_journey(network) == afresh() < np.inf
    race(
        f"{message} and a journey", lambda: first_journey(network), {"loading the feed too": afresh}
    )


def test_seated_links(race, load):
    """Tokyo's trains run through from line to line."""
    tokyo, rng, found = load("gtfs/tokyo-rail-2026.zip"), np.random.default_rng(0), {}
    queries = [tokyo.sample_query(rng) for _ in range(200)]
    routers = {solver: tokyo.router(solver=solver) for solver in (None, "csa")}

    def journeys(solver):
        found[solver] = costs = []
        for origin, destination, _ in queries:
            with contextlib.suppress(waypost.NoRoute):
                costs.append(routers[solver].route(origin, destination, **queries[0][2]).cost)

    race(
        "Tokyo, a journey",
        lambda: journeys(None),
        {"csa": lambda: journeys("csa")},
        rounds=5,
        per=200,
    )
    assert found[None] == found["csa"] and len(found[None]) > 150
