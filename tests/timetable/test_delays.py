import pickle
import warnings
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from feeds import summary
from google.transit import gtfs_realtime_pb2 as realtime

import waypost

LINE = "t1: A 08:00, B 08:10, C 08:20, D 08:30"
LATER = "t2: A 09:00, B 09:10, C 09:20, D 09:30"
MORNING = "2021-05-03T07:00"


def unix(clock):
    moment = datetime.fromisoformat(f"2021-05-03T{clock}")
    return int(moment.replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp())


def message(*stops, incrementality="FULL_DATASET", **trip):
    trip = {"trip_id": "t1", "start_date": "20210503", **trip}
    return realtime.FeedMessage(
        header={"gtfs_realtime_version": "2.0", "incrementality": incrementality},
        entity=[{"id": "1", "trip_update": {"trip": trip, "stop_time_update": stops}}],
    ).SerializeToString()


def late(sequence, seconds, **more):
    return {"stop_sequence": sequence, "arrival": {"delay": seconds}, **more}


def arrivals(network, **choice):
    router = network.router(**choice)
    return " ".join(f"{router.route('A', to, depart=MORNING).arrival:%H:%M}" for to in "BCD")


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        pytest.param([late(3, 300)], "08:10 08:25 08:35", id="forward and never backward"),
        pytest.param([late(2, 300), late(4, 0)], "08:15 08:25 08:30", id="up to the next update"),
        pytest.param([late(3, -720)], "07:58 08:08 08:18", id="the plan gives way"),
        pytest.param([late(2, 900), late(4, 0)], "08:25 08:27 08:30", id="no ride is instant"),
        pytest.param([{"stop_id": "C", "arrival": {"delay": 60}}], "08:10 08:21 08:31", id="by id"),
        pytest.param(
            [{"stop_sequence": 2, "arrival": {"delay": 60, "time": unix("08:14")}}],
            "08:14 08:24 08:34",
            id="a time beats a delay",
        ),
        pytest.param(
            [late(2, 300), {"stop_sequence": 3, "arrival": {"uncertainty": 5}}],
            "08:15 08:25 08:35",
            id="an absent delay is not zero",
        ),
        pytest.param(
            [late(2, 300), {"stop_sequence": 3, "schedule_relationship": "SKIPPED"}],
            "08:15 09:20 08:35",
            id="a delay passes over a skipped stop",
        ),
        pytest.param(
            [late(2, 300), {"stop_sequence": 3, "schedule_relationship": "NO_DATA"}],
            "08:15 08:20 08:30",
            id="no data ends the prediction",
        ),
    ],
)
def test_rules(timetable, choice, stops, expected):
    network = timetable(LINE, LATER)
    assert arrivals(network.with_updates(message(*stops)), **choice) == expected
    assert arrivals(network, **choice) == "08:10 08:20 08:30"


def test_a_cancellation_removes_one_run(timetable, choice):
    live = timetable(LINE, LATER).with_updates(message(schedule_relationship="CANCELED"))
    assert arrivals(live, **choice) == "09:10 09:20 09:30"
    assert live.router(**choice).route("A", "B", depart="2021-05-04T07:00").legs[0].trip == "t1"


def test_a_full_message_replaces_and_a_differential_one_adds(timetable):
    live = timetable(LINE, LATER).with_updates(message(late(2, 300)))
    other = {"trip_id": "t2", "schedule_relationship": "CANCELED"}
    assert arrivals(live.with_updates(message(**other))) == "08:10 08:20 08:30"
    added = live.with_updates(message(incrementality="DIFFERENTIAL", **other))
    assert arrivals(added) == "08:15 08:25 08:35"


@pytest.mark.parametrize(
    ("update", "problem", "expected"),
    [
        (message(late(2, 900), late(3, 0)), "run backward", "08:25 08:35 08:45"),
        (message(late(2, 60, stop_id="C")), "disagree", "08:11 08:21 08:31"),
        (message(late(9, 60), late(4, 60)), "matches no stop", "08:10 08:20 08:31"),
        (message(late(2, 60), trip_id="x"), "not in the timetable", "08:10 08:20 08:30"),
        (message(late(2, 60), start_date="20300101"), "no one run", "08:10 08:20 08:30"),
        (message(late(2, 10**9)), "more than a day", "08:10 08:20 08:30"),
    ],
)
def test_what_is_wrong_is_reported_and_the_rest_applies(timetable, update, problem, expected):
    network = timetable(LINE, LATER)
    with pytest.warns(waypost.WaypostWarning, match=problem):
        assert arrivals(network.with_updates(update)) == expected
    with pytest.raises(waypost.InputError, match=problem):
        network.with_updates(update, strict=True)


def test_a_predicted_time_beats_the_calendar(timetable, choice):
    holiday = [{"service_id": "s", "date": 20210503, "exception_type": 2}]
    update = message({"stop_sequence": 2, "arrival": {"time": unix("08:12")}}, start_date="")
    with pytest.warns(waypost.WaypostWarning, match="calendar does not run"):
        router = timetable(LINE, calendar_dates=holiday).with_updates(update).router(**choice)
    assert router.route("B", "D", depart=MORNING).arrival.timestamp() == unix("08:32")
    assert router.route("A", "D", depart=MORNING, horizon=10**5).arrival.day == 4


@pytest.mark.parametrize("data", [b"", b"<html>", message(late(2, 60))[:-3]])
def test_not_a_message(timetable, data):
    with pytest.raises(waypost.InputError, match="not GTFS-Realtime"):
        timetable(LINE).with_updates(data)


def test_a_delay_breaks_one_change_and_makes_another(timetable, choice, engine, tmp_path):
    network = timetable("t1: A 08:00, B 08:10", "u1: B 08:15, C 08:30", "u2: B 08:45, C 09:00")
    missed = network.with_delays("2021-05-03", {"t1": 600})
    journey = missed.router(**choice).route("A", "C", depart="2021-05-03T08:05")
    assert summary(journey) == "t1 A 08:10 B 08:20 | u2 B 08:45 C 09:00"
    assert f"{journey.legs[0].planned_arrival:%H:%M}" == "08:10"
    assert "(planned 08:10)" in str(journey)
    held = missed.with_delays("2021-05-03", {"u1": {"B": 420}}, cancel=["u2"])
    held.save(tmp_path / "held.waypost")
    for copy in held, engine.load(tmp_path / "held.waypost"), pickle.loads(pickle.dumps(held)):
        assert f"{copy.router(**choice).route('A', 'C', depart=MORNING).arrival:%R}" == "08:37"


def test_delays_by_hand_are_checked(timetable):
    network = timetable(LINE, "u1: X 08:00, Y 09:00")
    for day, delays, text in (
        ("2021-05-03", {"t9": 60}, "no trip 't9'"),
        ("2022-05-03", {"t1": 60}, "does not run on"),
        ("2021-05-03", {"t1": {"X": 60}}, "does not call at"),
        ("2021-05-03", {"t1": "soon"}, "whole number"),
        ("2021-05-03", ["t1"], "by trip"),
    ):
        with pytest.raises(waypost.InputError, match=text):
            network.with_delays(day, delays)


@pytest.mark.parametrize(
    ("feed", "name", "depart"),
    [
        ("bart-2019", "bart-2019-05-27", "2019-05-27T19:03"),
        ("bart-2019", "bart-2019-08-07", "2019-08-07T10:45"),
        ("caltrain-2023", "caltrain-2023-11-07", "2023-11-07T17:05"),
    ],
)
def test_real_messages(engine, shared, choices, feed, name, depart):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", waypost.WaypostWarning)
        network = engine.load(shared / f"data/gtfs/{feed}.zip")
        live = network.with_updates(shared / f"data/gtfs-realtime/{name}.pb")
    places = network.ids[:30]
    first, *others = (live.router(**c).matrix(places, depart=depart) for c in choices)
    for other in others:
        np.testing.assert_array_equal(other, first)
    assert (first != network.router().matrix(places, depart=depart)).any()
