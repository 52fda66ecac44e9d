import json

import pytest

from waypost_sample import ROADS, TIMETABLE

ENDS = "--from", "Harbour", "--to", "Observatory"


@pytest.fixture
def graph(tmp_path):
    (tmp_path / "g.csv").write_text("from,to,cost\na,=b,1.5\n=b,c,2\nd,a,1\n")
    return tmp_path / "g.csv"


def test_journey_reads_as_a_passenger_expects(cli):
    status, output, _ = cli("route", TIMETABLE, *ENDS, "--depart", "2026-05-04T08:00")
    assert status == 0
    for expected in (
        "41 min, 2 changes",
        "tram T towards Stadium, 3 stops",
        "change, 9 min",
        "walk 4 min",
    ):
        assert expected in output


def test_json_keys_are_the_attribute_names(cli, graph):
    route = json.loads(
        cli("route", graph, "--from", "a", "--to", "c", "--queue", "dial", "--json")[1]
    )
    assert (route["cost"], route["nodes"], route["stats"]["settled"]) == (3.5, ["a", "=b", "c"], 3)
    flags = (
        "--depart",
        "2026-05-04T08:00",
        "--walk-radius",
        "1000",
        "--exclude-routes",
        "2",
        "--json",
    )
    journey = json.loads(cli("route", TIMETABLE, "--from", "Harbour", "--to", "College", *flags)[1])
    assert [leg["mode"] for leg in journey["legs"]] == ["walk", "tram", "walk"]
    assert journey["rides"] == 1


def test_tree_matrix_and_nearest(cli, graph, tmp_path):
    assert cli("tree", graph, "--from", "a", "--csv")[1] == "id,cost\na,0\n'=b,1.5\nc,3.5\n"
    assert json.loads(cli("tree", graph, "--to", "a", "--json")[1])["costs"] == [None, 0, None, 1]
    (tmp_path / "places.txt").write_text("a\n\nc\n", encoding="utf-16")
    assert (
        cli("matrix", graph, "--from", f"@{tmp_path}/places.txt", "--csv")[1]
        == "from,a,c\na,0,3.5\nc,,0\n"
    )
    ranked = cli("nearest", graph, "--from", "d", "--from", "a", "--to", "c", "-k", "2", "--json")[
        1
    ]
    assert json.loads(ranked) == [{"place": "a", "cost": 3.5}, {"place": "d", "cost": 4.5}]


def test_info_and_plugins(cli):
    assert json.loads(cli("info", ROADS, "--json")[1])["nodes"] == 126
    assert "model: time-expanded" in cli("info", TIMETABLE, "--solver", "labeling")[1]
    plugins = json.loads(cli("--allow", "ties", "plugins", "--json")[1])
    assert [plugin["name"] for plugin in plugins] == ["core", "ties"]


def test_no_route_has_status_1(cli, graph):
    assert cli("route", graph, "--from", "c", "--to", "a") == (
        1,
        "",
        "There is no route from c to a.\n",
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("route", "nowhere.csv", *ENDS), "nowhere.csv does not exist"),
        (("route", ROADS, "--from", "Harbor", "--to", "Market"), "Did you mean 'Harbour'"),
        (("route", ROADS, *ENDS, "--queue", "nope"), "There is no queue 'nope'"),
        (("route", ROADS, *ENDS, "--change-time", "5"), "no option 'change_time'"),
        (("route", TIMETABLE, *ENDS), "needs depart"),
        (
            ("route", TIMETABLE, *ENDS, "--depart", "2001-01-01T08:00"),
            "covers 2026-01-01 to 2036-12-31",
        ),
        (("rout",), "Did you mean 'route'"),
    ],
)
def test_bad_input_has_status_2_and_one_line(cli, arguments, message):
    status, output, error = cli(*arguments)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert message in error


def test_a_matrix_never_replaces_an_input(cli, tmp_path):
    files = {"e.csv": "from,to,cost\nA,B,1\n", "n.csv": "id,lat,lon\nA,1,1\nB,1,2\n", "p.csv": "A"}
    for name, text in {**files, "empty.txt": "\n"}.items():
        (tmp_path / name).write_text(text)
    command = "matrix", tmp_path / "e.csv", "--nodes", "n.csv", "--from", f"@{tmp_path}/p.csv"
    for name, text in files.items():
        status, _, message = cli(*command, "-o", tmp_path / name)
        assert (status, (tmp_path / name).read_text()) == (2, text)
        assert "another file" in message
    assert "empty.txt names no place" in cli(*command, "--to", f"@{tmp_path}/empty.txt")[2]
