"""RAPTOR and the connection scan, against cafein and pynigiri.

All three run without change times, stations and walks between nearby stops, with up to 8 rides.
Only queries on which all give the same earliest arrival are timed.
"""

import statistics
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
        self.queries = []
        for query in drawn:
            if len(self.queries) < 100 and query[0] != query[1] and self.all_agree(*query):
                self.queries.append(query)

    def all_agree(self, origin, destination, depart):
        try:
            arrival = self.raptor.route(origin, destination, depart=depart, horizon=86_400).arrival
        except waypost.NoRoute:
            return False
        midnight = depart.replace(hour=0, minute=0).timestamp()
        by_cafein = min(
            (midnight + j["arrival_s"] for j in self.ask_cafein(origin, destination, depart)),
            default=0,
        )
        by_nigiri = min(
            (60 * j.dest_time for j in self.ask_nigiri(origin, destination, depart)), default=0
        )
        # pynigiri rounds to minutes.
        return by_cafein == arrival.timestamp() and abs(by_nigiri - by_cafein) < 60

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
def field(request, load, data, tmp_path_factory):
    return Field(request.param, load, data, tmp_path_factory.mktemp("feed"))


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


def test_trade_off(against_the_faster, field):
    def ours():
        return [
            field.raptor.routes(a, b, depart=time, horizon=86_400, max_rides=8)
            for a, b, time in field.queries
        ]

    against_the_faster("arrival against rides", ours, field.peers(), len(field.queries))


def test_matrix(against_the_faster, field):
    depart = field.queries[0][2].replace(hour=8, minute=0, tzinfo=None)
    stops = [stop[0] for stop in field.cafein.stops]

    def ours():
        return field.raptor.matrix(
            field.stops, stops, depart=depart, horizon=16 * 3600, max_rides=8
        )

    def theirs():
        return field.cafein.travel_time_matrix(field.stops, depart, workers=1)

    own, other = ours(), np.asarray(theirs())
    np.testing.assert_array_equal(np.minimum(own, 16 * 3600), np.minimum(other, 16 * 3600))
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
    network = load(f"gtfs/{feed}.zip")
    race(
        f"applying {message}",
        lambda: network.with_updates(data / f"gtfs-realtime/{message}.pb"),
        {"loading the feed": lambda: load(f"gtfs/{feed}.zip")},
    )
