"""The files that OSM's tools write, and maps in awkward places."""

import bz2
import json
import zipfile

import numpy as np
import osmium
import pytest
import shapely

import waypost
from waypost import Point

ROAD = '<tag k="highway" v="residential"/>'
NODES = "".join(f'<node id="{n}" lat="0" lon="0.00{n}"/>' for n in (1, 2, 3))


def way(number, *nodes, more=""):
    return f"""<way id="{number}" {more}>{"".join(f'<nd ref="{n}"/>' for n in nodes)}{ROAD}</way>"""


def osm(*parts):
    return f'<osm version="0.6">{"".join(parts)}</osm>'.encode()


@pytest.fixture
def load(engine, tmp_path):
    def from_bytes(content, **options):
        (tmp_path / "map.osm").write_bytes(content)
        return engine.load(tmp_path / "map.osm", **options)

    return from_bytes


@pytest.mark.filterwarnings("ignore:(?s).*needed repairs")
@pytest.mark.parametrize(
    "extra",
    [
        way(9, 1, 3, more='action="delete"'),
        way(9, 1, 3, more="visible='false'"),
        way(1, 1, 2, 3),
        NODES,
    ],
    ids=["deleted", "invisible", "repeated way", "repeated nodes"],
)
def test_objects_that_add_no_road(load, extra):
    assert load(osm(NODES, way(1, 1, 2, 3), extra)).describe()["arcs"] == 4


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: bz2.compress(text[:50]) + bz2.compress(text[50:]),
        lambda text: text.decode().encode("utf-16"),
    ],
    ids=["two streams", "utf-16"],
)
def test_packings(load, pack):
    assert load(pack(osm(NODES, way(1, 1, 2, 3)))).ids.tolist() == [1, 2, 3]


def test_a_zip(engine, tmp_path):
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        archive.writestr("map.osm", osm(NODES, way(1, 1, 2, 3)))
    assert engine.load(tmp_path / "map.zip").ids.tolist() == [1, 2, 3]


def test_locations_on_ways(load, engine, tmp_path):
    nodes = '<nd ref="1" lat="0" lon="0.001"/><nd ref="2" lat="0" lon="0.002"/>'
    from_xml = load(osm(f'<way id="1">{nodes}{ROAD}</way>'))
    target = osmium.io.File(str(tmp_path / "map.pbf"), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        osmium.apply(str(tmp_path / "map.osm"), writer)
    for network in from_xml, engine.load(tmp_path / "map.pbf"):
        assert network.router().route(1, 2).distance == pytest.approx(111.195, abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (osm(NODES, way(1, 1, 2), "<remark>runtime error: timed out</remark>"), "cut short"),
        (b"n1 v1 dV c1 t i0 u T x0.001 y0\nw1 v1 dV c1 t i0 u Thighway=road Nn1,n2\n", "OPL"),
        (b'<osmChange version="0.6"><create/></osmChange>', "changes"),
    ],
)
def test_what_is_not_read_is_named(load, content, message):
    with pytest.raises(waypost.InputError, match=f"map.osm.*{message}"):
        load(content)


def test_the_load_shows_progress(load):
    steps = []
    load(osm(NODES, way(1, 1, 2, 3)), progress=lambda _, done, total: steps.append(done / total))
    assert (len(steps) > 2, steps[-1], steps) == (True, 1, sorted(steps))


def test_a_road_across_the_antimeridian(load):
    nodes = '<node id="1" lat="-17" lon="179.995"/><node id="2" lat="-17" lon="-179.995"/>'
    network = load(osm(nodes, way(1, 1, 2)))
    start, end = (Point(lat=-17.0001, lon=lon) for lon in (179.999, -179.998))
    metres = 0.003 * 111_195 * np.cos(np.radians(17))
    assert network.router().route(start, end).distance == pytest.approx(metres, rel=1e-3)
    areas = network.coverage([start]).isochrones([600])
    area = shapely.from_geojson(json.dumps(areas["features"][0]["geometry"]))
    assert (area.is_valid, len(area.geoms)) == (True, 2)
    assert shapely.contains_xy(area, [179.996, -179.996, 0], -17).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("near", "lat"),
    [
        (("c2 d2", {"highway": "service"}), 0.001),
        (("a1 a2 h2 h1", {}), 0.002),
    ],
    ids=["a scrap", "a street"],
)
def test_a_point_passes_over_a_scrap(town, near, lat):
    spot, _ = town("a1 h1", near).snap(Point(lat=0.0019, lon=0.0035))
    assert (spot.lat, spot.lon) == pytest.approx((lat, 0.0035))


@pytest.mark.parametrize(("lat", "snapped"), [(0.0016, 0.001), (0.0019, 0.002)])
def test_a_point_prefers_a_street_to_a_tunnel_a_little_nearer(town, lat, snapped):
    network = town("a1 h1", ("a1 a2 h2 h1", {"tunnel": "yes"}))
    assert network.snap(Point(lat=lat, lon=0.004))[0].lat == pytest.approx(snapped)
