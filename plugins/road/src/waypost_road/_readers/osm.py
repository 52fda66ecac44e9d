"""Reads OpenStreetMap extracts.

osmium filters the file and writes what is left as OPL, its format of one object per line.
Parsing that text is several times faster than asking osmium for each tag and node from Python.
"""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from waypost import InputError
from waypost.plugin import LoadReport, Source
from waypost_road._data.roads import Array
from waypost_road._network import RoadNetwork
from waypost_road._readers.build import build
from waypost_road._readers.extract import Extract, Relation

_ESCAPE = re.compile("%([0-9a-f]+)%")
_NODE_KEYS = ("barrier", "access", "vehicle", "motor_vehicle", "motorcar", "bicycle", "foot")


def read(source: Source, report: LoadReport, **options: Any) -> RoadNetwork:
    try:
        extract = _read_extract(source)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{source.name} is truncated or corrupt ({error}). Download it again."
        ) from None
    return build(extract, source, report, **options)


def _file(source: Source) -> Any:
    with source.path.open("rb") as stream:
        start = stream.read(40)
    kinds = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2"}
    kind = next((kind for magic, kind in kinds.items() if start.startswith(magic)), "osm")
    # An absolute path, because osmium would fetch a name that starts like a URL.
    return osmium.io.File(str(source.path.resolve()), "pbf" if b"OSMHeader" in start else kind)


def _read_extract(source: Source) -> Extract:
    file = _file(source)
    node_tags, way_ids, way_tags, way_nodes, restrictions = {}, [], [], [], []
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "roads.opl")
        _filter_to_opl(file, text)
        with text.open(encoding="utf-8", errors="replace", newline="\n") as lines:
            for line in lines:
                name, tags, rest = line.rstrip("\n").split(" ", 2)
                if name[0] == "n":
                    node_tags[int(name[1:])] = _tags(tags)
                elif name[0] == "r":
                    restrictions.append(Relation(int(name[1:]), _tags(tags), _members(rest)))
                elif rest != "N":
                    way_ids.append(int(name[1:]))
                    way_tags.append(_tags(tags))
                    way_nodes.append(rest[1:])
    refs = _parse_nodes(way_nodes)
    node_ids, first, positions = np.unique(refs["id"], return_index=True, return_inverse=True)
    lat, lon = refs["lat"][first], refs["lon"][first]
    if len(node_ids) and node_ids[0] < 0:
        _locate_new_nodes(file, node_ids, lat, lon)
    tagged = np.flatnonzero(np.isin(node_ids, list(node_tags))).tolist()
    return Extract(
        name=source.name,
        node_ids=node_ids,
        lat=lat,
        lon=lon,
        height=np.full(len(lat), np.nan),
        node_tags={position: node_tags[node_ids[position]] for position in tagged},
        way_ids=way_ids,
        way_tags=list(way_tags),
        way_nodes=positions,
        way_sizes=np.array([nodes.count("n") for nodes in way_nodes], np.int64),
        restrictions=restrictions,
    )


def _filter_to_opl(file: Any, text: Path) -> None:
    """Write the possible barriers, the ways with their nodes' locations, and the restrictions."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    target = osmium.io.File(str(text), "opl,add_metadata=false,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        # Two passes, since some tools write the ways first.
        with osmium.io.Reader(file, NODE) as reader:
            osmium.apply(reader, locations, KeyFilter(*_NODE_KEYS), writer)
        ways = KeyFilter("highway", "route")
        relations = TagFilter(
            *(("type", f"restriction{mode}") for mode in ("", ":motorcar", ":bicycle"))
        )
        ways.enable_for(WAY)
        relations.enable_for(RELATION)
        with osmium.io.Reader(file, WAY | RELATION) as reader:
            osmium.apply(reader, ways, relations, locations, writer)


def _members(text: str) -> list[tuple[str, str, int]]:
    found = re.findall(r"([nwr])(-?\d+)@([^,]*)", text)
    return [(role, kind, int(ref)) for kind, ref, role in found]


def _tags(text: str) -> dict[str, str]:
    tags = dict(pair.split("=") for pair in text[1:].split(",") if pair)
    if "%" in text:
        for key, value in tags.items():
            if "%" in value:
                tags[key] = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
    return tags


def _parse_nodes(lists: list[str]) -> Array:
    """Each list reads "n1x9.1y45.2,n2xy", where the second node has no location."""
    kinds = [("id", np.int64), ("lon", np.float64), ("lat", np.float64)]
    rows = (
        ",".join(lists)
        .translate(str.maketrans({"n": None, "x": " ", "y": " "}))
        .replace("  ", " nan nan")
    )
    return np.loadtxt(rows.split(","), kinds, ndmin=1) if lists else np.empty(0, kinds)


def _locate_new_nodes(file: Any, ids: Array, lat: Array, lon: Array) -> None:
    """Editors give nodes negative ids until they are uploaded, and osmium's index drops those."""
    positions = {id_: position for position, id_ in enumerate(ids[ids < 0].tolist())}
    node: Any
    for node in osmium.FileProcessor(file, NODE):
        if node.id in positions and node.location.valid():
            lat[positions[node.id]], lon[positions[node.id]] = node.lat, node.lon
