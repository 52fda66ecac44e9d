"""Examples from Pajor, "Goal Directed Speed-Up Techniques for Shortest Path Queries in Timetable Networks" (2008)."""

import pytest
from feeds import summary

import waypost

FIGURE_3 = """train,from,to,departure,arrival
ICE 1,Karlsruhe,Stuttgart,10:00,11:14
RE 2,Karlsruhe,Stuttgart,10:05,11:58
ICE 3,Stuttgart,Karlsruhe,10:08,11:22
RE 4,Stuttgart,Karlsruhe,10:26,12:19
ICE 5,Karlsruhe,Baden-Baden,10:03,10:34
RB 6,Karlsruhe,Baden-Baden,10:11,11:02
ICE 1,Baden-Baden,Karlsruhe,9:07,9:58
RB 7,Baden-Baden,Stuttgart,9:23,11:42
"""
STATIONS = "station,transfer\nKarlsruhe,6\nStuttgart,8\nBaden-Baden,5\n"


@pytest.fixture
def figure_3(engine, tmp_path):
    def load(connections=FIGURE_3, stations=STATIONS):
        (tmp_path / "trains.csv").write_text(connections)
        (tmp_path / "stations.csv").write_text(stations)
        return engine.load(tmp_path / "trains.csv")

    return load


def test_figure_3(figure_3, choice):
    router = figure_3().router(**choice)
    assert router.route("Karlsruhe", "Stuttgart", depart="9:58").cost == 76 * 60
    through = router.route("Baden-Baden", "Stuttgart", depart="9:00")
    assert summary(through) == "ICE 1 Baden-Baden 09:07 Stuttgart 11:14"
    overnight = router.route("Stuttgart", "Baden-Baden", depart="10:00", horizon=2 * 86_400)
    assert overnight.cost == (24 * 60 + 34) * 60


@pytest.mark.parametrize(
    ("model", "train"),
    [
        ("time-expanded", "RB 6"),
        ("time-dependent", "RB 6"),
        ("time-expanded-simple", "ICE 5"),
        ("time-dependent-simple", "ICE 5"),
    ],
)
def test_only_simple_models_change_in_five_minutes_at_karlsruhe(figure_3, model, train):
    network = figure_3(FIGURE_3 + "IC 8,Stuttgart,Karlsruhe,9:00,9:58\n")
    journey = network.router(model=model).route("Stuttgart", "Baden-Baden", depart="9:00")
    assert journey.legs[-1].line == train
    assert ("ignores change times" in str(journey)) == ("simple" in model) != journey.exact


def test_condensed_graph_of_figure_3(figure_3):
    route = figure_3().router(model="condensed").route("Baden-Baden", "Stuttgart")
    assert (route.cost, route.nodes) == ((51 + 74) * 60, ["Baden-Baden", "Karlsruhe", "Stuttgart"])


@pytest.mark.parametrize("tie_break", ["transfers", "distance"])
def test_figure_14_waits_instead_of_riding_out_and_back(timetable, tie_break):
    trips = [
        "in: A 08:00, S 08:10",
        "out: S 08:15, T 08:20",
        "back: T 08:25, S 08:30",
        "on: S 09:00, Z 09:10",
    ]
    # Many other departures make waiting at S the way with the most arcs.
    network = timetable(*trips, *(f"x{minute}: S 08:{minute}, Y 12:00" for minute in range(16, 30)))
    query = "A", "Z"
    detour = network.router(tie_break="hops").route(*query, depart="2021-06-01T08:00")
    journey = network.router(tie_break=tie_break).route(*query, depart="2021-06-01T08:00")
    assert [leg.trip for leg in detour.legs] == ["in", "out", "back", "on"]
    assert [leg.trip for leg in journey.legs] == ["in", "on"]
    assert journey.arrival == detour.arrival


def test_connections_across_midnight_and_in_a_ring(figure_3):
    table = (
        "Train;From;To;Dep;Arr\nN;Stuttgart;Karlsruhe;0:21;1:00\nN;Karlsruhe;Stuttgart;23:30;0:20\n"
    )
    router = figure_3(table).router()
    assert router.route("Karlsruhe", "Stuttgart", depart="23:00").cost == 80 * 60
    assert router.route("Stuttgart", "Karlsruhe", depart="0:00").cost == 3600


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"connections": FIGURE_3.replace("10:05", "10.05")}, "line 3: '10.05' is not a time"),
        (
            {"stations": STATIONS.replace("Stuttgart", "Stutgart")},
            "line 2: 'Stuttgart' is not in the station table",
        ),
        (
            {"stations": STATIONS.replace("transfer", "change_time")},
            "unit of the column 'change_time'",
        ),
        ({"stations": STATIONS.replace("6", "-6")}, "line 2: a change must take"),
    ],
)
def test_bad_connection_table(figure_3, files, message):
    with pytest.raises(waypost.InputError, match=message):
        figure_3(**files)


def test_names_that_look_the_same_are_the_same(figure_3):
    trains = (
        "train,from,to,departure,arrival\nICE 1,A,Köln,8:00,9:00\nICE\xa01,Ko\u0308ln,B,9:01,10:00"
    )
    router = figure_3(trains, "station,transfer\nA,5\nKöln,5\nB,5").router()
    assert router.route("A", "B", depart="08:00").cost == 7200


def test_stations_that_cannot_be_told_apart(engine, figure_3, tmp_path):
    trains = "train,from,to,departure,arrival\nt,A,Bonn,8:00,9:00\nu,BONN,A,9:10,10:00"
    with pytest.raises(waypost.InputError, match="line 2: several stations are named 'Bonn'"):
        figure_3(trains, "id,name\n1,A\n2,Bonn\n3,Bonn")
    (tmp_path / "stations.csv").unlink()
    with pytest.warns(waypost.WaypostWarning, match="'Bonn' and 'BONN'"):
        engine.load(tmp_path / "trains.csv")
