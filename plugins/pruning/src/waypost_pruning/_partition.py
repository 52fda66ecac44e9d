"""Cuts a graph's sites into regions."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymetis
from numpy.typing import NDArray

from waypost.contracts import Graph
from waypost.plugin import graph_of_locations, tails, to_numpy


def partition(graph: Graph, regions: int) -> list[NDArray[Any]]:
    """The sites of each region, with as few arcs between regions as METIS finds."""
    lower = graph_of_locations(graph)
    tail, head = tails(lower).astype(np.int64), to_numpy(lower.head).astype(np.int64)
    pairs = np.unique(np.r_[tail << 32 | head, head << 32 | tail][np.tile(tail != head, 2)])
    linked, start = np.unique(pairs >> 32, return_index=True)
    region = np.zeros(lower.node_count, np.int64)
    # METIS cannot fill regions of only a node or two, so those are split off from larger ones.
    parts = min(regions, len(linked) // 3)
    if parts > 1:
        neighbours = np.searchsorted(linked, pairs & 0xFFFFFFFF)
        adjacency = pymetis.CSRAdjacency(np.r_[start, len(pairs)], neighbours)
        region[linked] = pymetis.part_graph(
            parts, adjacency, recursive=len(linked) < 50 * parts
        ).vertex_part
    if parts < regions:
        region[linked] = _split_largest(region[linked], regions)
    order = np.argsort(region, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(region[order])) + 1)


def _split_largest(region: NDArray[Any], regions: int) -> NDArray[Any]:
    """Moves sites out of the largest regions, each into its own, until there are `regions`."""
    order = np.argsort(region, kind="stable")
    rank = np.arange(len(region)) - np.searchsorted(region[order], region[order])
    spare = regions - np.count_nonzero(rank == 0)
    moved = order[np.argsort(-rank, kind="stable")[:spare]]
    split = region.copy()
    split[moved] = regions + np.arange(len(moved))
    return split
