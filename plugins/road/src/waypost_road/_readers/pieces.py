"""Cuts the ways that a profile may use into pieces: the straight lines between their nodes."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from waypost import InputError
from waypost.plugin import LoadReport, great_circle
from waypost_road._data.roads import Array
from waypost_road._readers.extract import Extract
from waypost_road._rules.profiles import Profile
from waypost_road._rules.tags import Tags, Use, use_of

_TAGS_THAT_MATTER = (
    "highway",
    "route",
    "area",
    "motorroad",
    "lanes",
    "maxspeed",
    "oneway",
    "junction",
    "cycleway",
    "duration",
    "access",
    "foot",
    "bicycle",
)


@frozen(eq=False)
class Pieces:
    # Positions in the extract's nodes and ways.
    start: Array
    end: Array
    way: Array
    flat_metres: Array
    share_of_way: Array


def uses_of(extract: Extract, profile: Profile, report: LoadReport) -> list[Use | None]:
    """For each way, how the profile may use it, or None."""
    prefixes = (*_TAGS_THAT_MATTER, *profile.modes)
    seen: dict[tuple[tuple[str, str], ...], tuple[Use | None, bool]] = {}
    uses = []
    for way_id, tags in zip(extract.way_ids, extract.way_tags, strict=True):
        # Most ways repeat the tags of another.
        key = tuple([pair for pair in tags.items() if pair[0].startswith(prefixes)])
        if key not in seen:
            seen[key] = (
                use_of(dict(key), profile),
                any(name.endswith(":conditional") for name, _ in key),
            )
        use, conditional = seen[key]
        if conditional:
            report.add("way with a conditional tag, which is ignored", [f"way {way_id}"])
        if use and use.unread_speed:
            report.add("unreadable maxspeed, replaced by the speed of its class", [f"way {way_id}"])
        uses.append(use)
    return uses


def pieces_of(extract: Extract, uses: list[Use | None], report: LoadReport) -> Pieces:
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
    extract: Extract, uses: list[Use | None], report: LoadReport
) -> tuple[Array, Array, Array]:
    """Each two nodes that follow each other on a usable way and lie in the extract, and the way."""
    usable = np.array([use is not None for use in uses], bool)
    owner = np.repeat(np.arange(len(uses)), extract.way_sizes)
    start, end, way = extract.way_nodes[:-1], extract.way_nodes[1:], owner[:-1]
    wanted = (way == owner[1:]) & usable[way] & (start != end)
    outside = np.isnan(extract.lat[start] + extract.lat[end])
    cut = np.unique(way[wanted & outside])
    report.add(
        "way cut by the border of the extract", (f"way {extract.way_ids[w]}" for w in cut), len(cut)
    )
    kept = wanted & ~outside
    return start[kept], end[kept], way[kept]


def rises_of(extract: Extract, pieces: Pieces, heights: Array | None, report: LoadReport) -> Array:
    """Metres uphill along each piece, by `heights` or else by the extract's own."""
    way, height = pieces.way, extract.height if heights is None else heights
    rise: Array = height[pieces.end] - height[pieces.start]
    if heights is not None or not np.isnan(height).all():
        unknown = np.flatnonzero(~np.isfinite(rise))
        report.add(
            "piece of road without heights, taken as level",
            (f"way {extract.way_ids[way[p]]}" for p in unknown),
            len(unknown),
        )
    rise[~np.isfinite(rise)] = 0
    if not rise.any():
        return rise
    # Bridges and tunnels do not follow the ground, so they rise evenly from end to end.
    even = np.array([_leaves_the_ground(tags) for tags in extract.way_tags])
    return np.where(even[way], np.bincount(way, rise)[way] * pieces.share_of_way, rise)


def _leaves_the_ground(tags: Tags) -> bool:
    return (
        tags.get("bridge", "no") != "no"
        or tags.get("tunnel", "no") != "no"
        or "highway" not in tags
    )
