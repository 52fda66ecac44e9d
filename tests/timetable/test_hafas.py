import pytest
from feeds import summary

import waypost

A, B, C, D = "8000001", "8000002", "8000003", "8000004"


def halt(station, arrival, departure):
    return f"{station} {'Name':21}{arrival:>6} {departure:>6}"


@pytest.fixture
def router(engine, tmp_path, choice):
    files = {
        "ECKDATEN": ["01.06.2021", "04.06.2021"],
        # After two bits of padding: the first two days, and the first day.
        "BITFELD": ["000001 F0", "000002 E0"],
        "BAHNHOF": [f"{A}     Köln Hbf$<1>$K", f"{B}     Bonn"],
        "UMSTEIGB": ["9999999 02 02", f"{B} 09 09"],
        "METABHF": [f"{C} {D} 005", "*A Y", f"{C}: {C} {D}"],
        "FPLAN": [
            "*Z 00001 80____",
            f"*G ICE {A} {C}",
            f"*A VE {A} {B} 000001",
            f"*A VE {B} {C} 000002",
            halt(A, "", "00800"),
            halt(B, "00830", "-00831"),
            halt(C, "00900", ""),
            "*Z 00002 80____       002 010",
            "*G Bus",
            halt(B, "", "00835"),
            halt(C, "00935", ""),
        ],
    }
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines), encoding="latin-1")
    return engine.load(tmp_path).router(**choice)


def test_traffic_days_by_stretch(router):
    assert (
        summary(router.route("köln hbf", C, depart="2021-06-01T08:00"))
        == f"00001/80____ {A} 08:00 {C} 09:00"
    )
    # On the second day the train ends at Bonn, whose nine minutes miss the first bus.
    legs = router.route(A, C, depart="2021-06-02T08:00").legs
    assert [(leg.line, leg.mode, f"{leg.departure:%H:%M}") for leg in legs] == [
        ("ICE 1", "rail", "08:00"),
        ("Bus 2", "bus", "08:45"),
    ]
    with pytest.raises(waypost.NoRoute):
        router.route(A, B, depart="2021-06-03T07:00")


def test_minus_sign_forbids_boarding_and_cycles_repeat(router):
    assert router.route(B, C, depart="2021-06-01T08:00").legs[0].line == "Bus 2"
    assert router.route(B, C, depart="2021-06-01T08:50").cost == 65 * 60
    assert router.route(B, C, depart="2021-06-01T08:56").arrival.day == 2


@pytest.mark.filterwarnings("ignore::waypost.WaypostWarning")
@pytest.mark.parametrize(
    ("name", "origin", "destination", "depart", "lines", "arrival"),
    [
        (
            "db-three-trains",
            "Stuttgart Hbf",
            "Aachen Hbf",
            "2015-11-24T13:00",
            ["IC 381", "ICE 628", None, "RE 10958"],
            "17:44",
        ),
        (
            "db-through-services",
            "Pegnitz",
            "Lichtenfels",
            "2015-10-06T05:00",
            ["RE 3775", "RE 3040"],
            "08:59",
        ),
        ("swiss-brienz-rothorn", "Brienz BRB", "Brienzer Rothorn", "07:00", ["R 1"], "08:25"),
    ],
)
def test_real_data(engine, shared, choice, name, origin, destination, depart, lines, arrival):
    router = engine.load(shared / f"data/hafas/{name}.zip").router(**choice)
    journey = router.route(origin, destination, depart=depart)
    assert ([leg.line for leg in journey.legs], f"{journey.arrival:%H:%M}") == (lines, arrival)
