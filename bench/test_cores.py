"""Batches of over a second on two cores against one, and the memory that their workers add."""

import os
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import waypost

pytestmark = [
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores"),
]
DEPART = {"depart": "2016-11-08 14:00"}


def near(coordinates, count):
    spots = np.random.default_rng(count).choice(coordinates, count) + 1e-4
    return [waypost.Point(lat=lat, lon=lon) for lat, lon in spots.tolist()]


def is_on_the_roads(roads, position):
    with suppress(waypost.UnknownPlace):
        return roads.snap(waypost.Point(lat=position[0], lon=position[1]))[1] < 400
    return False


@pytest.fixture(scope="module")
def batches(load, data, tmp_path_factory):
    roads, file = load("osm/milan.osm.pbf"), tmp_path_factory.mktemp("cores") / "costs.csv"
    streets = data / "osm/mannheim-rnv.osm.pbf"
    town, trains = (
        load("gtfs/mannheim-rnv-2016.zip", streets=streets),
        load("gtfs/sncf-ter-2019.zip"),
    )
    # Some nodes lie on roads that only leave the map.
    central = [at for at in roads.coordinates[::9].tolist() if is_on_the_roads(roads, at)]
    points, homes = near(central, 40_000), near(town.coordinates, 8000)
    car, plain, door, rail = (
        roads.router(),
        roads.router(solver="labeling"),
        town.router(),
        trains.router(),
    )
    by_rail = trains.sample_query(np.random.default_rng(0))[2]
    stops = np.random.default_rng(0).choice(trains.ids, 6000).tolist()

    def written(**options):
        car.write_matrix(file, points[:2000], **options)
        return file.stat().st_size

    return {
        "plain matrix": lambda **o: plain.matrix(points[:600], **o),
        "matrix": lambda **o: car.matrix(points[:10_000], measure="duration", **o),
        "pairs": lambda **o: car.pairs(points, points[::-1], **o),
        "accessibility": lambda **o: car.accessibility(points[:15_000], within=600, **o).to_csv(),
        "write_matrix": written,
        "timetable matrix": lambda **o: rail.matrix(stops, stops[:2000], **by_rail, **o),
        "timetable pairs": lambda **o: rail.pairs(stops, stops[::-1], **by_rail, **o),
        "door-to-door window": lambda **o: door.matrix(homes[:1200], until="14:29", **DEPART, **o),
        "door-to-door accessibility": lambda **o: door.accessibility(
            homes, nearest=3, **DEPART, **o
        ).to_csv(),
    }


def peak_megabytes(work):
    """Of this process and its children together, with each shared page counted once."""
    peak, done, task = [0], threading.Event(), threading.get_native_id()

    def watch():
        while not done.wait(0.05):
            with suppress(OSError, IndexError):
                pids = ["self", *Path(f"/proc/self/task/{task}/children").read_text().split()]
                texts = [Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids]
                peak.append(sum(int(text.split("Pss:")[1].split()[0]) for text in texts))

    (watcher := threading.Thread(target=watch)).start()
    work()
    done.set(), watcher.join()
    return max(peak) >> 10


@pytest.mark.parametrize(
    "name",
    [
        "plain matrix",
        "matrix",
        "pairs",
        "accessibility",
        "write_matrix",
        "timetable matrix",
        "timetable pairs",
        "door-to-door window",
        "door-to-door accessibility",
    ],
)
def test_two_cores(race, report, batches, monkeypatch, name):
    monkeypatch.setenv("WAYPOST_PROCESSES", "2")
    batch = batches[name]
    assert np.array_equal(batch(), batch(processes=1))
    race(f"{name} on two cores", batch, {"one": lambda: batch(processes=1)}, rounds=3)
    report(f"  {peak_megabytes(batch)} MB, against {peak_megabytes(lambda: batch(processes=1))} MB")
