import csv
import math
import pickle

import numpy as np
import pytest
from graphs import arc_lists, brute_force, grid, network_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import waypost
from waypost import testing


def assert_exact(router, count, arcs):
    nodes = list(range(count))
    true = np.array([brute_force(count, arcs, [node]) for node in nodes])
    close = {"rtol": 1e-7}
    np.testing.assert_allclose(router.matrix(nodes), true, **close)
    np.testing.assert_allclose(router.pairs(nodes, nodes[::-1]), true[nodes, nodes[::-1]], **close)
    np.testing.assert_allclose(router.tree(nodes[::3]).costs, true[::3].min(axis=0), **close)
    np.testing.assert_allclose(router.tree(0, inbound=True).costs, true[:, 0], **close)
    tree = router.tree(0)
    for node in nodes:
        if true[0, node] == math.inf:
            with pytest.raises(waypost.NoRoute):
                router.route(0, node)
            continue
        for route in router.route(0, node), router.route([0], node), tree.route(node):
            used = [arcs[arc] for arc in route.arcs]
            assert route.nodes == [0, *(a[1] for a in used)] == [*(a[0] for a in used), node]
            assert route.cost == pytest.approx(true[0, node], rel=1e-7)
            assert sum(a[2] for a in used) == pytest.approx(route.cost, rel=1e-7)


def test_passes_the_kit():
    testing.check_solver("cch")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_matrix_of_many_rows_equals_scipys(engine, seed):
    """Such a matrix takes several sweeps. Small weights make many ties."""
    rng, nodes = np.random.default_rng(seed), np.arange(900).reshape(30, 30)
    one = np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()]
    other = np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()]
    kept = rng.random(2 * len(one)) < 0.85
    tail, head = np.r_[one, other][kept], np.r_[other, one][kept]
    weight = rng.integers(seed % 2, 4 + 20 * seed, len(tail)).astype(float)
    network = engine.from_arrays(tail, head, weight)
    rows, columns = rng.choice(network.ids, 600), rng.choice(network.ids, 200)
    for weights in weight, weight[::-1].copy():
        true = dijkstra(csr_array((weights, (tail, head)), shape=(900, 900)), indices=rows)
        router = network.with_weights(weights).router(solver="cch")
        assert (router.matrix(rows, columns) == true[:, columns]).all()
        assert (router.matrix(rows[:5], columns) == true[:5, columns]).all()


@given(graph=arc_lists(), data=st.data())
def test_agrees_with_brute_force_before_and_after_new_weights(engine, graph, data):
    count, arcs = graph
    network = network_of(engine, count, arcs)
    base = network.router(solver="cch")
    if arcs:
        changes = data.draw(st.dictionaries(st.integers(0, len(arcs) - 1), st.integers(0, 9)))
        changed = network.with_weights(list(changes.values()), arcs=list(changes))
        new_arcs = [(*arc[:2], changes.get(row, arc[2])) for row, arc in enumerate(arcs)]
        assert_exact(changed.router(solver="cch"), count, new_arcs)
    assert_exact(base, count, arcs)


@pytest.mark.slow
@pytest.mark.parametrize("changed", [1, 10, 500])
def test_new_weights_reuse_the_order(engine, changed):
    network, rng = grid(engine, 20), np.random.default_rng(changed)
    network.router(solver="cch")
    arcs = rng.choice(len(network.weight), changed, replace=False)
    other = network.with_weights(rng.choice([0, 1, 5000], changed), arcs=arcs)
    tasks = []
    router = other.router(solver="cch", progress=lambda *step: tasks.append(step))
    assert tasks == []
    for places in network.ids[::7], network.ids:
        np.testing.assert_array_equal(router.matrix(places), other.router().matrix(places))
    np.testing.assert_array_equal(
        router.tree(network.ids[::5]).costs, other.router().tree(network.ids[::5]).costs
    )


def test_it_is_saved_and_pickled(engine, tmp_path):
    router = grid(engine, 12).router(solver="cch")
    router.save(tmp_path / "grid.waypost")
    tasks = []
    opened = engine.load(tmp_path / "grid.waypost").router(progress=lambda *s: tasks.append(s))
    assert (opened.strategies["solver"], tasks) == ("cch", [])
    route = router.route(0, 143)
    assert pickle.loads(pickle.dumps(router.route(0, 143))) == route
    assert opened.route(0, 143).nodes == route.nodes
    assert pickle.loads(pickle.dumps(router)).route(0, 143).nodes == route.nodes


def test_bad_new_weights(engine):
    network = grid(engine, 3)
    for weights, arcs, message in (
        ([1], None, "one weight for each arc"),
        ([-1], [0], "negative"),
        ([1], [99], "positions from 0 to 23"),
    ):
        with pytest.raises(waypost.InputError, match=message):
            network.with_weights(weights, arcs=arcs)


def test_known_costs(engine, shared):
    with (shared / "answers/roads.csv").open() as stream:
        rows = [list(row.values()) for row in csv.DictReader(stream)]
    for file in {row[0] for row in rows}:
        router = engine.load(shared / "data/dimacs" / file).router(solver="cch")
        for _, origin, destination, cost in (row for row in rows if row[0] == file):
            assert router.route(int(origin), int(destination)).cost == float(cost)


@pytest.mark.filterwarnings("ignore::waypost.WaypostWarning")
def test_roads_with_turns_and_a_closure(engine, shared):
    city = engine.load(shared / "data/osm/monaco-2012.osm.gz")
    rng = np.random.default_rng(0)
    queries = [city.sample_query(rng)[:2] for _ in range(40)]
    busy = city.router(solver="cch").route(*queries[0]).arcs[:3]
    for network in city, city.close(arcs=busy):
        plain, router = network.router(), network.router(solver="cch")
        assert router.strategies["model"] == "road-turns"
        places = [origin for origin, _ in queries]
        np.testing.assert_allclose(router.matrix(places), plain.matrix(places))
        np.testing.assert_allclose(router.tree(places[:2]).costs, plain.tree(places[:2]).costs)
        np.testing.assert_allclose(
            router.pairs(*zip(*queries, strict=True)), plain.pairs(*zip(*queries, strict=True))
        )
