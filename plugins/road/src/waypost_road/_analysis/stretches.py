"""What a search costs along the roads, and not only at their nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from attrs import astuple, frozen

from waypost_road._data.roads import SCALE, Array
from waypost_road._search.reach import Reach


@frozen(eq=False)
class Stretches:
    """Parts of arcs, each from one share of its arc to another, with the cost at both."""

    arc: Array
    first_share: Array
    last_share: Array
    first_cost: Array
    last_cost: Array

    def within(self, cost: float) -> Stretches:
        """Those with an end that costs no more."""
        kept = np.minimum(self.first_cost, self.last_cost) <= cost
        return Stretches(*(column[kept] for column in astuple(self, recurse=False)))


def stretches_of(reach: Reach, state_costs: Array) -> Stretches:
    rows = np.vstack([_whole_arcs(reach, state_costs), *_beside_sources(reach)])
    arc, first_share, last_share, first_cost, last_cost = rows.T
    return Stretches(arc.astype(int), first_share, last_share, first_cost, last_cost)


def _whole_arcs(reach: Reach, state_costs: Array) -> Array:
    """A row for each arc that is reached. The search knows one end, and driving gives the other."""
    roads, state_arc = reach.weighted.roads, reach.weighted.layout.state_arc
    if state_arc is None:
        arcs = np.arange(len(roads.tail))
        known = state_costs[roads.head if reach.inbound else roads.tail]
    else:
        arcs, known = state_arc, state_costs
    driving = reach.arc_costs(arcs, known)
    usable = np.isfinite(known + driving)
    arcs, known, driving = arcs[usable], known[usable], driving[usable]
    if not reach.inbound:
        at_tail, at_head = known, known + driving
    elif state_arc is None:
        at_tail, at_head = known + driving, known
    else:
        at_tail, at_head = known, known - driving
    return np.column_stack([arcs, np.zeros(len(arcs)), np.ones(len(arcs)), at_tail, at_head])


def _beside_sources(reach: Reach) -> Iterator[tuple[float, ...]]:
    """A row for the rest of each arc that a source lies on."""
    for source in reach.sources:
        delay = source.detail.delay / SCALE
        for arc, share in source.detail.spot.arcs:
            driving = reach.arc_costs(np.array([arc]), np.array([delay]))[0]
            if driving == math.inf:
                continue
            if reach.inbound:
                yield arc, 0, share, delay + share * driving, delay
            else:
                yield arc, share, 1, delay, delay + (1 - share) * driving
