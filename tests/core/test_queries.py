import math
import pickle
import threading

import numpy as np
import pytest
from graphs import arc_lists, grid, network_of
from hypothesis import given

import waypost


@pytest.fixture
def router(engine):
    arcs = [
        ("a", "b", 5),
        ("a", "b", 2),
        ("b", "c", 0.1),
        ("c", "d", 0.2),
        ("a", "d", 9),
        ("e", "a", 1),
    ]
    return engine.from_arrays(*zip(*arcs, strict=True)).router()


def test_route_names_the_parallel_arc_that_it_took(router):
    route = router.route("a", "d")
    assert (route.cost, route.nodes, route.arcs) == (2.3, ["a", "b", "c", "d"], [1, 2, 3])
    assert route.stats.settled == 4


def test_route_to_itself(router):
    route = router.route("a", "a")
    assert (route.cost, route.nodes, route.arcs) == (0, ["a"], [])


def test_limit_includes_its_own_value(router):
    assert router.route("a", "d", limit=2.3).cost == 2.3
    assert router.tree("a", limit=2.1).costs.tolist() == [0, 2, 2.1, math.inf, math.inf]
    with pytest.raises(waypost.NoRoute, match=r"from a to d within a cost of 2\.29"):
        router.route("a", "d", limit=2.29)


def test_limit_on_rounded_weights(engine):
    router = grid(engine, 8, lambda rng, count: rng.random(count)).router()
    costs = router.tree(0).costs
    for node, cost in enumerate(costs):
        assert router.route(0, node, limit=cost).cost == cost
        assert np.isfinite(router.tree(0, limit=cost).costs).sum() == (costs <= cost).sum()


def test_tree_outlives_later_queries(router):
    tree, inbound = router.tree("a"), router.tree("d", inbound=True)
    router.tree("e")
    assert tree.route("d").nodes == inbound.route("a").nodes == ["a", "b", "c", "d"]
    assert inbound.route("a").arcs == [1, 2, 3]
    assert tree.parents.tolist() == [-1, 0, 1, 2, -1]
    assert tree.cost("e") == math.inf


def test_matrix_and_nearest(router):
    assert router.matrix(["a", "d"]).tolist() == [[0, 2.3], [math.inf, 0]]
    assert router.matrix(list("abcde"), ["c"]).ravel().tolist() == [2.1, 0.1, 0, math.inf, 3.1]
    assert router.matrix([], ["a"]).shape == (0, 1)
    assert router.nearest("a", ["d", "e", "b"], k=3) == [
        waypost.Nearby("b", 2),
        waypost.Nearby("d", 2.3),
    ]
    assert router.nearest("c", ["e", "a", "d"], inbound=True) == [waypost.Nearby("a", 2.1)]
    assert router.nearest("a", []) == []


@given(arc_lists())
def test_tree_holds_a_certificate(engine, graph):
    count, arcs = graph
    tree = network_of(engine, count, arcs).router().tree(0)
    costs = tree.costs
    assert all(costs[head] <= (costs[tail] + weight) * (1 + 1e-7) for tail, head, weight in arcs)
    for node in np.flatnonzero(np.isfinite(costs)):
        assert sum(arcs[arc][2] for arc in tree.route(node).arcs) == pytest.approx(costs[node])


def test_undirected_arcs_keep_their_row(engine):
    route = engine.from_arrays([1, 2], [2, 3], [4, 5], directed=False).router().route(3, 1)
    assert (route.cost, route.arcs) == (9, [1, 0])


@pytest.mark.parametrize("weight", [2**62, 1e300, 1e-300])
def test_extreme_weights_do_not_overflow(engine, weight):
    router = engine.from_arrays(range(5), range(1, 6), [weight] * 5).router()
    # Enough queries for the time stamp to run out and start again.
    assert [router.route(0, 5).cost for _ in range(12)] == [pytest.approx(5 * weight, abs=0)] * 12


def test_a_range_too_wide_to_hold_is_not_silent(engine):
    with pytest.warns(waypost.WaypostWarning, match="closed roads"):
        engine.from_arrays([1, 2], [2, 3], [1, 1e30]).router()


def test_work_for_neighbours_does_not_grow_with_the_graph(engine):
    small, large = (grid(engine, side, lambda rng, n: np.ones(n)).router() for side in (20, 200))
    assert small.route(0, 1).stats == large.route(0, 1).stats


def test_ids_keep_their_type(engine):
    network = engine.from_arrays([10, "x", "007"], ["x", "007", 7], [1, 1, 1])
    assert network.router().route("10", np.int64(7)).nodes == [10, "x", "007", 7]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (lambda r: r.route("a", "z"), "no node 'z'"),
        (lambda r: r.route([], "a"), "at least one origin"),
        (lambda r: r.route("a", "b", limit=-1), "limit must be a number from 0"),
        (lambda r: r.route("a", "b", limit=math.nan), "limit must be"),
        (lambda r: r.route("a", "b", depart="08:00"), "no option 'depart'"),
        (lambda r: r.nearest("a", ["b"], k=0), "k must be a whole number from 1"),
        (lambda r: r.tree(waypost.Point(lat=1, lon=2)), "not points"),
    ],
)
def test_bad_query(router, query, message):
    with pytest.raises(waypost.InputError, match=message):
        query(router)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([1, 2], [2, 3], [1, -4]), "Row 1: the weight -4 is negative"),
        (([1, 2], [2, 3], [math.nan, 1]), r"Row 0: .*NaN"),
        (([1, 2], [2, 3], [1, None]), r"Row 1: .*NaN"),
        (([1, 2], [2, 3], [1, math.inf]), "infinite"),
        (([1, 2], [2], [1, 1]), "equally long"),
        (([1.5], [2], [1]), "int or a string"),
        ((np.zeros((2, 2)), [2], [1]), "one-dimensional"),
    ],
)
def test_bad_arrays(engine, columns, message):
    with pytest.raises(waypost.InputError, match=message):
        engine.from_arrays(*columns)


def test_network_is_not_changed_through_its_input(engine):
    weight = np.array([3.0])
    network = engine.from_arrays([1], [2], weight)
    weight[0] = 1
    assert network.router().route(1, 2).cost == 3


def test_timeout_and_cancel_leave_the_router_usable(router):
    cancel = threading.Event()
    cancel.set()
    for options in {"timeout": 0}, {"cancel": cancel}:
        with pytest.raises(waypost.QueryStopped):
            router.tree("a", **options)
    assert router.route("a", "b", timeout=60).cost == 2


def test_router_and_route_pickle(router):
    route = router.route("a", "d")
    assert pickle.loads(pickle.dumps(router)).route("a", "d") == pickle.loads(pickle.dumps(route))
