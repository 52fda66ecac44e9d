"""Wickmere, an invented town to try Waypost on. Each name is a path for `waypost.load`."""

from pathlib import Path

_TOWN = Path(__file__).with_name("town")

ROADS = _TOWN / "roads.csv"
JUNCTIONS = _TOWN / "junctions.csv"
OSM = _TOWN / "town.osm"
TIMETABLE = _TOWN / "gtfs"
# For `waypost.read_places`: a point in each block, with its residents and jobs.
PLACES = _TOWN / "places.csv"

__all__ = ["JUNCTIONS", "OSM", "PLACES", "ROADS", "TIMETABLE"]
