"""Feeds as they really come."""

import re
import zipfile

import pytest
from feeds import summary, tables_of, write_feed

import waypost

TRIPS = "t: 007 08:05:00, NA 08:15:00, Y 08:16:00", "u: NA 08:20:00, Z 08:30:00"
EXPECTED = "t 007 08:05 NA 08:15 | u NA 08:20 Z 08:30"


@pytest.fixture
def saved(engine, tmp_path):
    """Loads the feed as a zip, after passing each file's text through `change`."""
    clean = write_feed(
        tmp_path / "clean", tables_of(*TRIPS, stops=[{"stop_id": "Z", "stop_name": "Zürich, HB"}])
    )

    def load(change=str, folder="", **options):
        with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("__MACOSX/._stops.txt", b"\0\5")
            for file in clean.iterdir():
                if (content := change(file.read_text(encoding="utf-8"))) is not None:
                    archive.writestr(folder + file.name, content)
        return engine.load(tmp_path / "feed.zip", **options)

    return load


def answer(network):
    return summary(network.router().route("007", "zurich, hb", depart="2021-06-01T08:00"))


def rows(change):
    return lambda text: "\n".join([text.splitlines()[0], *change(text.splitlines()[1:])])


def header(change):
    return lambda text: re.sub("^.*", lambda match: change(match[0]), text)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n" + text.replace("\n", "\n\n  \n"),
        lambda text: text.replace("08:05:00", "8:05:00").replace("08:20:00", "08:20"),
        lambda text: re.sub(r",(\d),0", r",\g<1>0,0", text) if "stop_sequence" in text else text,
        lambda text: re.sub(",(?! HB)", ", ", text),
        lambda text: re.sub(",(?! HB)", ";", text),
        header(lambda line: line.upper().replace(",", " , ")),
        rows(reversed),
    ],
)
def test_harmless_variation(saved, change):
    assert answer(saved(change, strict=True)) == EXPECTED


def test_subfolder(saved):
    assert answer(saved(folder="export/2021/")) == EXPECTED


@pytest.mark.parametrize(
    ("change", "repair"),
    [
        (lambda text: text.encode("cp1252"), "not UTF-8.*stops.txt line 5"),
        (rows(lambda lines: lines * 2), "repeated stop_sequence"),
        (lambda text: text.replace(",0,0\n", "\n"), "5 x row with too few or too many values"),
        (
            lambda text: text.replace("NA,NA", 'NA,"NA'),
            "quote that is never closed.*stops.txt line 3",
        ),
        (
            lambda text: text.replace("t,Y", "t,Q"),
            "stop that is not in stops.txt.*stop_times.txt line 4",
        ),
    ],
)
def test_repair_is_reported_once(saved, change, repair):
    with pytest.warns(waypost.WaypostWarning, match=repair) as caught:
        assert answer(saved(change)) == EXPECTED
    assert len(caught) == 1
    with pytest.raises(waypost.InputError, match=repair):
        saved(change, strict=True)


def test_one_bad_trip_never_costs_the_feed(timetable):
    trips = "good: A 08:00, B 09:00", "one: A 08:00", "open: A 08:00, B ?", "junk: A 08:00, B 8h10"
    with pytest.warns(waypost.WaypostWarning):
        network = timetable(*trips)
    assert list(network.report.counts.values()) == [1, 1, 2]
    assert network.router().route("A", "B", depart="2021-06-01T08:00").legs[0].trip == "good"


def test_wrapped_and_backward_times(timetable):
    with pytest.warns(
        waypost.WaypostWarning, match="(?s)2 x time that wrapped.*1 x time that runs backward"
    ):
        router = timetable("t: A 23:50, B 23:40, C 00:10, D 00:20").router()
    assert router.tree("A", depart="2021-06-01T23:50").costs.tolist() == [0, 0, 1200, 1800]


def test_blank_times_are_interpolated(engine, tmp_path):
    tables = tables_of("t: A 08:00, B ?, D 08:30", stops=[{"stop_id": "C"}])

    def minutes_to_b():
        router = engine.load(write_feed(tmp_path, tables)).router()
        return router.route("A", "B", depart="2021-06-01T08:00").cost / 60

    assert minutes_to_b() == 10
    for call, distance in zip(tables["stop_times"], (0, 9, 10), strict=True):
        call["shape_dist_traveled"] = distance
    assert minutes_to_b() == 27


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: None if "stop_sequence" in text else text, "has no stop_times.txt"),
        (lambda text: None if "monday" in text else text, "no calendar.txt or calendar_dates.txt"),
        (
            lambda text: text.replace("stop_sequence", "order"),
            "stop_times.txt has no column stop_sequence",
        ),
        (
            lambda text: text.replace("Europe/Berlin", "Mars"),
            "agency.txt line 2: 'Mars' is not a time zone",
        ),
        (
            lambda text: text.replace("20210101", "01/02/2021"),
            "no trip that runs on any day.*\n.*calendar.txt line 2",
        ),
        (
            lambda text: text + "0" * (101 << 20) if "stop_sequence" in text else text,
            "zip bomb.*max_size",
        ),
    ],
)
def test_unusable_feed(saved, change, message):
    with pytest.raises(waypost.InputError, match=message):
        saved(change)


def test_corrupt_zip(saved, engine, tmp_path):
    saved()
    data = (tmp_path / "feed.zip").read_bytes()
    at = data.index(b"stop_times.txt") + 20
    for damaged in data[: len(data) // 2], data[:at] + b"junk" + data[at + 4 :]:
        (tmp_path / "bad.zip").write_bytes(damaged)
        with pytest.raises(waypost.InputError, match=r"bad\.zip.* is truncated or corrupt"):
            engine.load(tmp_path / "bad.zip")


def test_blank_weekday_is_reported(engine, tmp_path):
    tables = tables_of("t: A 08:00, B 09:00")
    tables["calendar"][0]["tuesday"] = ""
    with pytest.warns(waypost.WaypostWarning, match="blank weekday.*calendar.txt line 2"):
        router = engine.load(write_feed(tmp_path, tables)).router()
    assert router.route("A", "B", depart="2021-06-01T08:00").cost == 25 * 3600
