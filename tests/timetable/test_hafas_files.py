"""The optional files of HAFAS raw data, each as a tiny timetable."""

import pytest

FIRST, ONWARD = [(1, "", "00800"), (2, "00810", "")], [(2, "", "00815"), (3, "00830", "")]
SUMMER = "29032026 0200 25102026 0300"


def train(number, halts, category="IC", more=""):
    rows = "".join(
        f"850000{n} {'Halt':<21}{arrives:>6} {leaves:>6}\n" for n, arrives, leaves in halts
    )
    return f"*Z {number:06} 000011   101\n*G {category:<3}\n*A VE\n{more}{rows}"


@pytest.fixture
def plan(engine, tmp_path):
    def load(*trains, **files):
        for name, text in {
            "FPLAN": "".join(trains),
            "ECKDATEN": "14.12.2025\n12.12.2026\n",
            **files,
        }.items():
            (tmp_path / name).write_text(text)
        return engine.load(tmp_path).router()

    return load


def journey(router, end, start="8500001", day="05-04"):
    return router.route(start, f"850000{end}", depart=f"2026-{day}T07:55")


@pytest.mark.parametrize(
    ("line", "day", "arrival"),
    [
        (f"+0000 +0100 {SUMMER}", "05-04", "08:10+0100"),
        ("+0000", "05-04", "08:10+0000"),
        ("+0000", "01-05", "08:10+0000"),
        ("0000000", "05-04", "08:10+0200"),
    ],
)
def test_a_station_keeps_its_own_clock(plan, line, day, arrival):
    router = plan(train(1, FIRST), ZEITVS=f"0000000 +0100 +0200 {SUMMER}\n8500002 {line}\n")
    assert f"{journey(router, 2, day=day).arrival:%H:%M%z}" == arrival


@pytest.mark.parametrize(
    ("files", "day"),
    [
        ({}, 4),
        ({"KMINFO": "8500002     0 Halt\n"}, None),
        ({"UMSTEIGZ": "8500002 000001 000011 000002 000011 006  Halt\n"}, 5),
        (
            {
                "UMSTEIGB": "8500002 09 09\n",
                "UMSTEIGZ": "8500002 000001 000011 000002 000011 001! Halt\n",
            },
            4,
        ),
    ],
)
def test_rules_of_changing(plan, files, day):
    router = plan(train(1, FIRST), train(2, ONWARD), **files)
    cost = router.matrix(["8500001"], ["8500003"], depart="2026-05-04T07:55", horizon=10**5)[0, 0]
    assert cost == (2100 + 86_400 * (day - 4) if day else float("inf"))


def test_a_through_train_that_leaves_on_the_way(plan):
    halts = [(1, "", "00800"), (2, "00814", "00816"), (4, "00840", "")]
    router = plan(
        train(1, halts), train(2, ONWARD), DURCHBI="000001 000011 8500002 000002 000011 000000\n"
    )
    assert (journey(router, 3).cost, journey(router, 3).rides) == (2100, 1)


def test_lines_and_classes(plan):
    files = {
        "LINIE": "0000022 K ch:31\n0000022 N T 31\n",
        "ZUGART": "XY   6 A 0  XY        0 N Ortsbus\n",
    }
    (leg,) = journey(plan(train(1, FIRST, "XY", "*L #0000022\n"), **files), 2).legs
    assert (leg.line, leg.mode) == ("XY 31", "bus")


def test_a_group_stands_for_its_stations(plan):
    router = plan(train(1, FIRST), BAHNHOF="0000022     Town$<1>\n", METABHF="0000022: 8500001\n")
    assert journey(router, 2, start="Town").cost == 900
