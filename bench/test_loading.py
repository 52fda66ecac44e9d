"""Importing Waypost, and the way from a GTFS zip to the first journey."""

import csv
import io
import subprocess
import sys
import zipfile
from datetime import datetime

import cafein
import pynigiri
from peers import load_nigiri, nigiri_query

import waypost

FEED = "gtfs/bydgoszcz-2020.zip"
ORIGIN, DESTINATION, DEPART = "5029", "13105", "2020-05-09 07:05"


def test_import(race):
    def importing(module):
        return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True)

    race("import waypost", importing("waypost"), {"import numpy": importing("numpy")})


def test_first_answer(race, data):
    def ours():
        router = waypost.load(data / FEED, change_time=0, walk_radius=0).router()
        return router.route(ORIGIN, DESTINATION, depart=DEPART).arrival

    def with_cafein():
        network = cafein.TransportNetwork.from_gtfs(
            data / FEED, trip_distances=False, leg_geometries=False
        )
        return min(j["arrival_s"] for j in network.route_between_stops(ORIGIN, DESTINATION, DEPART))

    def with_nigiri():
        timetable = load_nigiri(data / FEED, "2020-04-16", "2020-10-26")
        query = nigiri_query(
            timetable, ORIGIN, DESTINATION, datetime.fromisoformat(f"{DEPART}+02:00")
        )
        return pynigiri.route(timetable, query)

    assert 3600 * ours().hour + 60 * ours().minute == with_cafein()
    assert with_nigiri()
    race(
        "Bydgoszcz, load and first journey",
        ours,
        {"cafein": with_cafein, "pynigiri": with_nigiri},
        rounds=5,
    )


def test_ten_times_the_feed(report, data, tmp_path):
    """Ten copies of the city, a degree of longitude apart."""
    script = (
        "import resource, sys, time, waypost, pyarrow.csv, scipy.spatial\n"
        "memory = lambda: int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
        "before, started = memory(), time.perf_counter()\n"
        "router = waypost.load(sys.argv[1]).router(model='time-expanded')\n"
        f"cost = router.route('0-{ORIGIN}', '0-{DESTINATION}', depart='{DEPART}').cost\n"
        "print(time.perf_counter() - started, (memory() - before) / 1000, cost)"
    )
    results = []
    for copies in 1, 10:
        repeat_feed(data / FEED, tmp_path / f"{copies}.zip", copies)
        output = subprocess.check_output([sys.executable, "-c", script, tmp_path / f"{copies}.zip"])
        seconds, megabytes, cost = map(float, output.split())
        results.append(cost)
        report(f"{copies} x Bydgoszcz, load and first journey: {seconds:.2f} s, {megabytes:.0f} MB")
    assert results[0] == results[1]


def repeat_feed(source, target, copies):
    with (
        zipfile.ZipFile(source) as feed,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as result,
    ):
        for name in feed.namelist():
            header, *rows = csv.reader(io.StringIO(feed.read(name).decode("utf-8-sig")))
            text = io.StringIO()
            writer = csv.writer(text)
            writer.writerow(header)
            ids = [i for i, column in enumerate(header) if column in ("stop_id", "trip_id")]
            for copy in range(copies if ids else 1):
                for row in map(list, rows):
                    for column in ids:
                        row[column] = f"{copy}-{row[column]}"
                    if "stop_lon" in header:
                        row[header.index("stop_lon")] = float(row[header.index("stop_lon")]) + copy
                    writer.writerow(row)
            result.writestr(name, text.getvalue())
