"""Cuts the ways that a profile may use into pieces: the straight lines between their nodes."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from waypost import InputError
from waypost.plugin import LoadReport, great_circle
from waypost_road._data.roads import Array
from waypost_road._readers.extract import Extract
from waypost_road._readers.uses import WayUses


@frozen(eq=False)
class Pieces:
    # Positions in the extract's nodes and ways.
    start: Array
    end: Array
    way: Array
    flat_metres: Array
    share_of_way: Array


def pieces_of(extract: Extract, uses: WayUses, report: LoadReport) -> Pieces:
    start, end, way = _usable_pairs(extract, uses, report)
    if len(way) == 0:
        raise InputError(
            f"{extract.name} has no road that this profile may use. Try another area or profile."
        )
    flat = great_circle(extract.lat[start], extract.lon[start], extract.lat[end], extract.lon[end])
    share = flat / np.maximum(np.bincount(way, flat), 1e-9)[way]
    if extract.way_lengths is not None:
        flat = np.where(np.isnan(extract.way_lengths[way]), flat, extract.way_lengths[way])
    return Pieces(start, end, way, flat, share)


def _usable_pairs(
    extract: Extract, uses: WayUses, report: LoadReport
) -> tuple[Array, Array, Array]:
    """Each two nodes that follow each other on a usable way and lie in the extract, and the way."""
    usable = uses.per_way(lambda kind: kind.speed("forward") or kind.speed("backward")) > 0
    owner = np.repeat(np.arange(len(usable), dtype=np.int32), extract.way_sizes)
    start, end, way = extract.way_nodes[:-1], extract.way_nodes[1:], owner[:-1]
    wanted = (way == owner[1:]) & usable[way] & (start != end)
    outside = np.isnan(extract.lat[start] + extract.lat[end])
    cut = np.unique(way[wanted & outside])
    report.add(
        "way cut by the border of the extract", (f"way {extract.way_ids[w]}" for w in cut), len(cut)
    )
    kept = wanted & ~outside
    return start[kept], end[kept], way[kept]


def rises_of(
    extract: Extract, uses: WayUses, pieces: Pieces, height: Array | None, report: LoadReport
) -> Array:
    """Metres uphill along each piece."""
    if height is None:
        return np.zeros(len(pieces.way))
    way, rise = pieces.way, height[pieces.end] - height[pieces.start]
    unknown = np.flatnonzero(~np.isfinite(rise))
    places = (f"way {extract.way_ids[way[piece]]}" for piece in unknown)
    report.add("piece of road without heights, taken as level", places, len(unknown))
    rise[unknown] = 0
    # Bridges and tunnels do not follow the ground, so they rise evenly from end to end.
    even = uses.per_way(lambda kind: kind.leaves_the_ground, bool)
    return np.where(even[way], np.bincount(way, rise)[way] * pieces.share_of_way, rise)
