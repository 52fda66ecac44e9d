"""Graphs for tests, and their costs by brute force."""

import math

import numpy as np
from hypothesis import strategies as st

WEIGHTS = [
    st.integers(0, 3),
    st.just(5),
    st.integers(0, 10**6),
    st.integers(0, 10**5).map(lambda cents: cents / 100),
    st.floats(0.01, 100),
    st.sampled_from([0, 1e-3, 0.37, 1, 1234.5, 1e6, 1e9]),
    st.floats(-3, 9).map(lambda power: 10**power),
]


@st.composite
def arc_lists(draw):
    """A node count and (tail, head, weight) rows, with loops, parallel arcs and lone nodes."""
    count = draw(st.integers(1, 14))
    node = st.integers(0, count - 1)
    arc = st.tuples(node, node, draw(st.sampled_from(WEIGHTS)))
    return count, draw(st.lists(arc, min_size=count - 1, max_size=4 * count))


def network_of(engine, count, arcs, **options):
    columns = list(zip(*arcs, strict=True)) or [[], [], []]
    return engine.from_arrays(*columns, ids=range(count), **options)


def brute_force(count, arcs, sources):
    costs = [0 if node in sources else math.inf for node in range(count)]
    for _ in range(count):
        for tail, head, weight in arcs:
            costs[head] = min(costs[head], costs[tail] + weight)
    return costs


def grid(engine, side, weights=lambda rng, count: rng.integers(1, 100, count), **options):
    node = np.arange(side * side).reshape(side, side)
    one = np.r_[node[:, :-1].ravel(), node[:-1].ravel()]
    other = np.r_[node[:, 1:].ravel(), node[1:].ravel()]
    weight = weights(np.random.default_rng(side), 2 * len(one))
    lat, lon = 50 + node.ravel() // side / 1000, 8 + node.ravel() % side / 1000
    return engine.from_arrays(
        np.r_[one, other], np.r_[other, one], weight, lat=lat, lon=lon, **options
    )
