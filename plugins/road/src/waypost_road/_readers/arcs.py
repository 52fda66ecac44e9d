"""Makes an arc of each direction in which a piece of road is open.

A *direction* is a number here: all pieces along their ways, and then all against them.
"""

from __future__ import annotations

import numpy as np
from attrs import frozen

from waypost_road._data.roads import Array
from waypost_road._readers.extract import Extract
from waypost_road._readers.pieces import Pieces
from waypost_road._rules.profiles import Profile
from waypost_road._rules.tags import Use, blocks


@frozen(eq=False, kw_only=True)
class Arcs:
    """The columns of `Roads` that have these names."""

    tail: Array
    head: Array
    twin: Array
    way: Array
    metres: Array
    seconds: Array


def number_nodes(extract: Extract, profile: Profile, pieces: Pieces) -> tuple[Array, Array]:
    """The extract's node for each of ours, and ours at the tail of each direction."""
    tails = np.r_[pieces.start, pieces.end]
    blocked = np.zeros(len(extract.node_ids), bool)
    blocked[[node for node, tags in extract.node_tags.items() if blocks(tags, profile)]] = True
    # A barrier becomes a node of its own for each piece that touches it.
    copy = np.where(blocked[tails], np.arange(len(tails)), 0)
    keys, numbers = np.unique(tails << 32 | copy, return_inverse=True)
    return keys >> 32, numbers.astype(np.int32)


def arcs_of(pieces: Pieces, tails: Array, rises: Array, uses: list[Use], profile: Profile) -> Arcs:
    """`tails` are by direction, `rises` by piece and `uses` by way."""
    count = len(pieces.way)
    speeds = np.array([(use.forward, use.backward) for use in uses])[pieces.way].T.ravel()
    directions = np.flatnonzero(speeds > 0)
    directions = directions[np.argsort(tails[directions], kind="stable")]
    piece, opposite = directions % count, (directions + count) % (2 * count)
    arc_of = np.full(2 * count, -1, np.int32)
    arc_of[directions] = np.arange(len(directions))

    rise, flat = np.r_[rises, -rises][directions], pieces.flat_metres[piece]
    metres = np.hypot(flat, rise)
    driving = 3.6 * metres / speeds[directions] + metres / 100 * _climb_seconds(profile, rise, flat)
    sailing = _ferry_seconds(pieces, uses)[piece]
    return Arcs(
        tail=tails[directions],
        head=tails[opposite],
        twin=arc_of[opposite],
        way=pieces.way[piece].astype(np.int32),
        metres=metres,
        seconds=np.where(np.isnan(sailing), driving, sailing),
    )


def _climb_seconds(profile: Profile, rise: Array, flat: Array) -> Array:
    """What the gradient adds for each 100 metres."""
    seconds = np.zeros(len(rise))
    for percent, cost in profile.gradient_costs:
        seconds[100 * rise > percent * flat] = cost
    return seconds


def _ferry_seconds(pieces: Pieces, uses: list[Use]) -> Array:
    """Each piece's share of its way's stated duration, or NaN."""
    whole = np.array([use.seconds or np.nan for use in uses])
    return np.asarray(whole[pieces.way] * pieces.share_of_way)
