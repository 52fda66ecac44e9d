"""Results at a prompt, in a notebook and in other geographic libraries."""

import json
import shutil
from xml.etree import ElementTree

import geopandas
import pytest
import shapely

import waypost
import waypost_road
import waypost_sample

NAME = "<script>alert(1)</script> " + "Long " * 80


@pytest.fixture(scope="module")
def results(engine, tmp_path_factory):
    town = shutil.copytree(waypost_sample.OSM.parent, tmp_path_factory.mktemp("shown") / "town")
    for file, old, new in (
        ("gtfs/stops.txt", "Gasworks", NAME),
        ("town.osm", "High Road", NAME.replace("<", "&lt;")),
    ):
        (town / file).write_text((town / file).read_text().replace(old, new))
    roads, places = engine.load(town / "town.osm"), waypost.read_places(town / "places.csv")
    city = engine.load(town / "gtfs", streets=town / "town.osm").router()
    graph = waypost.from_arrays(range(999), range(1, 1000), [1] * 999)
    ends, when = (places[2], places[-3]), {"depart": "2026-05-04T08:00"}
    coverage = roads.coverage(places)
    found = {
        "path": graph.router().route(0, 999),
        "route": roads.router().route(*ends),
        "journey": city.route(*ends, **when),
        "area": roads.coverage(places[:1]).isochrones([60, 120]),
        "reach": city.tree(places[0], **when).isochrones([900]),
        "access": city.accessibility(places[:9], within=range(100, 3000, 100), **when),
    }
    others = [
        *(graph.router().tree(0), roads.router().tree(places[0]), city.tree(places[0], **when)),
        *(roads.router().explore(*ends), coverage, coverage.compare(coverage), places, city, roads),
        *(
            waypost.compare(graph, [{}] * 9, queries=2),
            roads.report,
            *waypost_road.PROFILES.values(),
        ),
        *(*found["route"].steps, *found["journey"].legs, *engine.plugins),
    ]
    return found, others


def test_reprs_are_short(results):
    assert [
        repr(each) for each in (*results[0].values(), *results[1]) if len(repr(each)) >= 300
    ] == []


def test_a_notebook_gets_a_table_or_a_map_and_names_stay_text(results):
    for name, result in results[0].items():
        page = ElementTree.fromstring(result._repr_html_())
        assert page.find(".//td") is not None and page.find(".//script") is None
        assert (page.find(".//path") is not None) == (name not in ("path", "access"))
        assert (NAME.strip() in "".join(page.itertext())) == (name in ("route", "journey"))


def test_other_libraries_read_them(results):
    found = results[0]
    assert list(shapely.geometry.shape(found["route"]).coords) == found["route"].geometry
    for name, rows in ("journey", len(found["journey"].legs)), ("area", 2), ("access", 9):
        assert len(geopandas.GeoDataFrame.from_features(found[name])) == rows
    assert json.loads(json.dumps(found["area"])) == found["area"]
