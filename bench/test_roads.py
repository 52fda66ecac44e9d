"""OpenStreetMap roads."""

import subprocess
import sys

import osmium
import pytest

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


def test_making_a_scenario(race, load):
    milan = load(MILAN)
    router, fault = milan.router(), [Point(lat=45.44, lon=9.1), Point(lat=45.48, lon=9.3)]
    assert len(milan.close(line=fault).closed_arcs) > 100
    race(
        "Milan, closing along a line",
        lambda: milan.close(line=fault),
        {"a tree": lambda: router.tree(ENDS[0])},
    )


@pytest.mark.filterwarnings("ignore:.*left no route")
def test_error_of_thinning(report, load):
    report(f"Milan\n{waypost.compare(load(MILAN), [{}, {'prune': 'road-class'}], queries=1000)}")
