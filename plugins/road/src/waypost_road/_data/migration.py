"""Reads roads that were saved in format 1."""

from __future__ import annotations

from typing import Any

import numpy as np

from waypost_road._data.tag_sets import joined, numbered, tag_line


def from_format_1(old: dict[str, Any]) -> dict[str, Any]:
    """Every node stays a junction, so the graph is the one that the file's prepared data is for."""
    fields = dict(old)
    names, kinds = fields.pop("way_name").tolist(), fields.pop("way_class").tolist()
    lines, way_tags = numbered(
        tag_line({"highway": kind, "name": name}) for kind, name in zip(kinds, names, strict=True)
    )
    for_destinations = fields.pop("way_destination_only")
    classes, way_class = np.unique(kinds, return_inverse=True)
    return {
        **fields,
        "is_junction": np.ones(len(old["ids"]), bool),
        "destination_arcs": np.flatnonzero(for_destinations[old["way"]]),
        "wait_arcs": [],
        "wait_seconds": [],
        "way_tags": way_tags,
        "tag_text": joined(lines),
        "way_class": way_class,
        "classes": classes.tolist(),
        "way_in_tunnel": np.zeros(len(kinds), bool),
        "walks": old["on_foot"],
        "has_all_tags": False,
        "timed": [],
        "right_angle_seconds": [0, 0],
        "junction_seconds": 0,
    }
