"""What a network and all its scenarios work out once."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from waypost_road._data.layouts import Layout, node_layout, turn_layout
from waypost_road._data.roads import Array, Roads
from waypost_road._data.snapping import Snapper


class Derived:
    """Only a cache: all of it can be made again from the roads."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self.snapper = Snapper(roads)
        # The first node of each id, and the further ones that a barrier has.
        is_first = np.r_[True, roads.ids[1:] != roads.ids[:-1]]
        self.firsts, self._copies = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        self.ids = roads.ids[self.firsts]
        self.ids.flags.writeable = False

    def cheapest(self, costs: Array) -> Array:
        """For each of `ids`, its node of the lowest cost."""
        nodes = self.firsts.copy()
        copies = self._copies[np.argsort(-costs[self._copies], kind="stable")]
        owners = np.searchsorted(nodes, copies) - 1
        better = costs[copies] < costs[nodes[owners]]
        nodes[owners[better]] = copies[better]
        return nodes

    @cached_property
    def node_layout(self) -> Layout:
        return node_layout(self._roads)

    @cached_property
    def turn_layout(self) -> Layout:
        return turn_layout(self._roads)

    @cached_property
    def arcs_by_head(self) -> tuple[Array, Array]:
        order = np.argsort(self._roads.head, kind="stable")
        return order, np.searchsorted(self._roads.head[order], np.arange(len(self._roads.ids) + 1))
