"""The `cch` solver on New York's roads, against RoutingKit's two Python bindings."""

import ctypes
import resource
import time

import numpy as np
import pymetis
import pyroutingkit
import pytest
import routingkit_cch
from networks import scipy_matrix, tiled
from scipy.sparse.csgraph import dijkstra

import waypost

ENDS = np.random.default_rng(0).integers(0, 264_346, (2, 1000))
PAIRS, OUR_PAIRS = ENDS.T.tolist(), (ENDS.T + 1).tolist()


def prepare_peer(network, ordering=None):
    tail, head = network.tail.tolist(), network.head.tolist()
    started = time.perf_counter()
    order = routingkit_cch.compute_order_inertial(
        len(network.ids), tail, head, *network.coordinates.T.tolist()
    )
    if ordering is not None:
        ordering.append(time.perf_counter() - started)
    hierarchy = routingkit_cch.CCH(order, tail, head, False)
    return hierarchy, routingkit_cch.CCHMetric(hierarchy, network.weight.astype(int).tolist())


@pytest.fixture(scope="module")
def peer(new_york):
    return prepare_peer(new_york)


@pytest.fixture(scope="module")
def router(new_york):
    return new_york.router(solver="cch")


def test_preparation(race, report, benchmark, new_york, monkeypatch):
    """The two order their nodes in different ways, and Waypost leaves that to METIS."""
    by_metis, by_peer, dissect = [], [], pymetis.nested_dissection

    def timed(*arguments):
        started, order = time.perf_counter(), dissect(*arguments)
        by_metis.append(time.perf_counter() - started)
        return order

    monkeypatch.setattr(pymetis, "nested_dissection", timed)

    def ours():
        return waypost.from_arrays(new_york.tail, new_york.head, new_york.weight).router(
            solver="cch"
        )

    peer = {"routingkit-cch": lambda: prepare_peer(new_york, by_peer)}
    ratio = race("cch preparation", ours, peer, rounds=3)["routingkit-cch"]
    whole = benchmark.stats["median"] * np.array([1, ratio])
    ordering = np.median([by_metis[1:], by_peer[1:]], axis=1)
    (own, theirs), rest = ordering / whole, whole - ordering
    report(
        f"  METIS takes {own:.0%} of it, and the peer's ordering {theirs:.0%} of its time."
        f" Ratio of the rest {rest[1] / rest[0]:.2f}"
    )


def test_cost(race, router, peer):
    query = routingkit_cch.CCHQuery(peer[1])

    def ours():
        return [router.route(a, b).cost for a, b in OUR_PAIRS]

    def theirs():
        return [query.run(a, b).distance for a, b in PAIRS]

    assert ours() == theirs()
    race("cch route, cost only", ours, {"routingkit-cch": theirs}, per=len(PAIRS))


def test_nodes(race, router, peer):
    query = routingkit_cch.CCHQuery(peer[1])
    # New pairs in every round, because the solver remembers how it unpacked a shortcut.
    rounds = np.random.default_rng(2).integers(0, 264_346, (12, 1000, 2))
    own, other = iter((rounds + 1).tolist()), iter(rounds.tolist())

    def ours():
        return [router.route(a, b).nodes for a, b in next(own)]

    def theirs():
        return [query.run(a, b).node_path for a, b in next(other)]

    same = [np.array_equal(np.add(b, 1), a) for a, b in zip(ours(), theirs(), strict=True)]
    assert np.mean(same) > 0.8  # The rest are ties; test_cost compares the costs.
    race("cch route with its nodes", ours, {"routingkit-cch": theirs}, rounds=9, per=1000)


def test_new_weights(race, report, new_york, router, peer):
    weights = new_york.weight.astype(int) + np.random.default_rng(1).integers(
        0, 1000, len(new_york.weight)
    )
    listed = weights.tolist()

    def ours():
        return new_york.with_weights(weights).router(solver="cch").route(*OUR_PAIRS[0]).cost

    def theirs():
        return (
            routingkit_cch.CCHQuery(routingkit_cch.CCHMetric(peer[0], listed))
            .run(*PAIRS[0])
            .distance
        )

    assert ours() == theirs()
    race("cch new weights and a route", ours, {"routingkit-cch": theirs})
    started = time.perf_counter()
    new_york.with_weights(weights[:10], arcs=range(10)).router(solver="cch")
    report(f"cch ten new weights: {1000 * (time.perf_counter() - started):.0f} ms")


def test_matrix(race, new_york, router, peer):
    topology = pyroutingkit.CCHTopology()
    topology.build(new_york.tail, new_york.head, *new_york.coordinates.T, len(new_york.ids))
    metric = pyroutingkit.CCHMetric(topology)
    metric.customize(new_york.weight.astype(np.uint32), 1)
    turn = [0]

    def ours():
        # Other columns each time, or the solver would reuse its backward searches.
        turn[0] += 1
        return np.roll(
            router.matrix(ENDS[0] + 1, np.roll(ENDS[1] + 1, turn[0]), processes=1), -turn[0], axis=1
        )

    def one_to_many():
        query = routingkit_cch.CCHOneToMany(peer[1], ENDS[1].tolist())
        return [query.distances_from(source) for source in ENDS[0].tolist()]

    peers = {
        "routingkit-cch": one_to_many,
        "pyroutingkit": lambda: metric.distances_many_to_many(*ENDS),
    }
    for each in peers.values():
        np.testing.assert_array_equal(ours(), each())
    race("cch 1,000 by 1,000 matrix", ours, peers, rounds=5)


def test_one_to_all(race, new_york, router):
    matrix, sources = scipy_matrix(new_york), ENDS[0, :4].tolist()

    def ours():
        return [router.tree(source + 1).costs for source in sources]

    def theirs():
        return [dijkstra(matrix, indices=source) for source in sources]

    np.testing.assert_array_equal(ours(), theirs())
    race("cch one-to-all", ours, {"scipy": theirs}, per=len(sources))


@pytest.mark.parametrize("copies", [1, 10])
def test_growth(report, new_york, copies):
    def megabytes():
        ctypes.CDLL(None).malloc_trim(0)
        with open("/proc/self/statm") as stream:
            return int(stream.read().split()[1]) * resource.getpagesize() / 1e6

    network = tiled(new_york, copies)
    before, started = megabytes(), time.perf_counter()
    router = network.router(solver="cch")
    prepared, memory = time.perf_counter(), megabytes() - before
    ends = np.random.default_rng(0).integers(1, len(network.ids), (2, 10_000))
    costs = router.pairs(*ends)
    query = (time.perf_counter() - prepared) / 10_000
    assert costs[0] == network.router().route(*ends[:, 0]).cost
    report(
        f"cch on {copies} tiled New York: {prepared - started:.1f} s, {memory:.0f} MB, {1e6 * query:.0f} µs a cost"
    )
