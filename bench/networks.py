"""Networks in the forms that the benchmarks need."""

import numpy as np
from scipy.sparse import csr_array

import waypost


def cheapest_arcs(network):
    """(tail, head, weight) without parallel arcs, which scipy would add up."""
    order = np.lexsort((network.weight, network.head, network.tail))
    tail, head, weight = network.tail[order], network.head[order], network.weight[order]
    first = np.r_[True, (np.diff(tail) != 0) | (np.diff(head) != 0)]
    return tail[first], head[first], weight[first]


def scipy_matrix(network):
    tail, head, weight = cheapest_arcs(network)
    return csr_array((weight, (tail, head)), shape=(len(network.ids),) * 2)


def tiled(network, copies=10, bridges=20):
    """Copies in a row, each joined to the next by a few two-way arcs between their edges."""
    count = len(network.ids)
    by_longitude = np.argsort(network.coordinates[:, 1])
    west, east = by_longitude[:bridges], by_longitude[-bridges:]
    offsets = count * np.arange(copies)[:, None]
    left, right = (east + offsets[:-1]).ravel(), (west + offsets[1:]).ravel()
    tail = np.r_[(network.tail + offsets).ravel(), left, right]
    head = np.r_[(network.head + offsets).ravel(), right, left]
    weight = np.r_[np.tile(network.weight, copies), np.full(2 * len(left), network.weight.max())]
    return waypost.from_arrays(tail + 1, head + 1, weight)
