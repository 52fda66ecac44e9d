"""OpenStreetMap roads."""

import subprocess
import sys

import osmium
import pytest
from tiling import write_tiled

import waypost
from waypost import Point

MILAN = "osm/milan.osm.pbf"
ENDS = Point(lat=45.46, lon=9.19), Point(lat=45.48, lon=9.2)


def test_loading_milan(race, report, load, data):
    def bare_pass():
        ways = osmium.FileProcessor(data / MILAN).with_locations()
        ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(
            osmium.filter.KeyFilter("highway")
        )
        return sum(node.lat + node.lon > 0 for way in ways for node in way.nodes)

    def ours():
        return load(MILAN).router(solver="labeling").route(*ENDS)

    race("Milan, load and first route", ours, {"a bare osmium pass": bare_pass}, rounds=3)
    script = (
        "import sys; from waypost import Point, load\n"
        f"load(sys.argv[1]).router().route(*{ENDS!r})\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peak = subprocess.check_output([sys.executable, "-W", "ignore", "-c", script, data / MILAN])
    report(f"Milan, load and first route: {int(peak) / 1000:.0f} MB")


def in_a_new_process(file, ends, save=""):
    """Seconds from a file to a first route on the hierarchy, its cost, and the peak in MB."""
    script = (
        "import sys, time, waypost; waypost.Engine(); started = time.perf_counter()\n"
        "router = waypost.load(sys.argv[1]).router(solver='cch')\n"
        f"route = router.route(*(waypost.Point(lat=lat, lon=lon) for lat, lon in {ends}))\n"
        "assert route.geometry; print(time.perf_counter() - started, route.cost)\n"
        "if sys.argv[2]: router.network.save(sys.argv[2])\n"
        "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1000)"
    )
    command = [sys.executable, "-W", "ignore", "-c", script, file, save]
    return [float(word) for word in subprocess.check_output(command).split()]


@pytest.mark.parametrize("side", [1, 2, 4])
def test_a_region(report, data, tmp_path, side):
    extract, saved = tmp_path / "region.osm.pbf", tmp_path / "region.waypost"
    ends = write_tiled(data / MILAN, side, extract)
    built, cost, build_peak = in_a_new_process(extract, ends, saved)
    opened, same_cost, open_peak = sorted(in_a_new_process(saved, ends) for _ in range(3))[1]
    assert same_cost == cost
    report(
        f"Milan {side} by {side}: built in {built:.1f} s and {build_peak:.0f} MB, reopened in "
        f"{opened:.2f} s and {open_peak:.0f} MB, ratio {built / opened:.1f}; "
        f"the file has {saved.stat().st_size / 1e6:.0f} MB"
    )


@pytest.mark.parametrize("solver", ["labeling", "cch"])
def test_a_closure(race, load, solver):
    """Each side runs to the first route on the closed roads."""
    milan, fault = load(MILAN), [Point(lat=45.44, lon=9.1), Point(lat=45.48, lon=9.3)]
    before = milan.router(solver=solver).route(*ENDS)

    def first_route(roads):
        return roads.close(line=fault).router(solver=solver).route(*ENDS).cost

    assert first_route(milan) == first_route(load(MILAN)) > before.cost
    afresh = {"loading the extract too": lambda: first_route(load(MILAN))}
    race(f"Milan, a closure and a route on {solver}", lambda: first_route(milan), afresh, rounds=3)


@pytest.mark.filterwarnings("ignore:.*left no route")
def test_error_of_thinning(report, load):
    report(f"Milan\n{waypost.compare(load(MILAN), [{}, {'prune': 'road-class'}], queries=1000)}")
