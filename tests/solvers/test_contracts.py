"""Whatever a user asks for is applied, refused or warned about, in every query and solver."""

import math
import pickle
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import ClassVar

import numpy as np
import pytest
from graphs import grid

import waypost
from waypost import testing
from waypost.contracts import INFINITY, NONE, ArcCosts, Graph, Heuristic, Pruner, SearchState
from waypost.plugin import (
    GraphSolver,
    Heap,
    Option,
    Solver,
    StaticModel,
    Strategy,
    Terminal,
    hookimpl,
    int32s,
)
from waypost_sample import TIMETABLE

each_solver = pytest.mark.parametrize("solver", ["labeling", "bidirectional", "cch"])


@pytest.fixture
def triangle(engine):
    """From 0 to 2 costs 1 by arc 0, and 10 by way of 1."""
    return engine.from_arrays([0, 0, 1], [2, 1, 2], [1, 5, 5])


class Plain(StaticModel):
    provides = ("fixed-costs", "reversible")


class NoFirstRow(Pruner):
    exact = False

    def prepare(self, graph):
        self.row = graph.column("arc_row")

    def skip(self, tail, arc):
        return bool(self.row[arc] == 0)


class Greedy(Heuristic):
    exact = False

    def estimate(self, node):
        return 0


class OwnSearch(GraphSolver):
    """An outside solver that takes the router's queue."""

    uses = ("model", "queue", "pruner")

    def find_labels(self, view, sources, inbound, query):
        graph = self.graph_to_search(view, inbound)
        (queue,) = self.strategies("queue", view, inbound, query)
        queue.start(SearchState(graph))
        costs = np.full(graph.node_count, INFINITY)
        for node, cost in sources:
            costs[node] = min(costs[node], cost)
            queue.push(node, cost)
        while (node := queue.pop()) != NONE:
            for arc in range(graph.first_out[node], graph.first_out[node + 1]):
                if (offer := int(costs[node]) + graph.weight[arc]) < costs[graph.head[arc]]:
                    costs[graph.head[arc]] = offer
                    queue.push(graph.head[arc], offer)
        return self.labels_from(view, costs, sources, inbound, query)


def test_a_route_that_needs_a_skipped_arc_warns_and_counts_both_searches(engine):
    router = engine.from_arrays([0], [1], [1]).router(prune=NoFirstRow)
    with pytest.warns(waypost.WaypostWarning, match="'NoFirstRow' left no route"):
        route = router.route(0, 1)
    assert (route.nodes, route.exact, route.stats.settled) == ([0, 1], False, 3)


@pytest.mark.parametrize("choice", [{"prune": NoFirstRow}, {"heuristic": Greedy}])
@pytest.mark.parametrize(
    "ask",
    [
        lambda router: router.matrix([0], [2])[0, 0],
        lambda router: router.tree(0).cost(2),
        lambda router: router.nearest(0, [2])[0].cost,
    ],
    ids=["matrix", "tree", "nearest"],
)
def test_a_query_without_its_inexact_strategy_warns(triangle, choice, ask):
    with pytest.warns(waypost.WaypostWarning, match="aims at one destination"):
        assert ask(triangle.router(**choice)) == 1


def test_each_such_route_warns_at_the_callers_line(engine):
    router = engine.from_arrays([0], [1], [1]).router(prune=NoFirstRow)
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("default")
        for _ in range(3):
            router.route(0, 1)
    assert [each.filename for each in shown] == [__file__] * 3


def test_a_tree_without_its_tie_breaker_warns(triangle):
    careless = type("Careless", (OwnSearch,), {"uses": ("model", "queue", "tie-breaker")})
    with pytest.warns(waypost.WaypostWarning, match="'hops'.*does not use it"):
        triangle.router(solver=careless, tie_break="hops").tree(0)


def test_a_whole_solver_that_never_looks_at_its_pruner_warns(triangle):
    class Careful(Solver):
        uses = ("pruner",)

        def __init__(self, setup):
            super().__init__(setup)
            self.offers = setup.chosen("pruner")

    triangle.router(solver=Careful, prune=NoFirstRow)
    with pytest.warns(waypost.WaypostWarning, match="does not use it"):
        triangle.router(solver=type("Careless", (Solver,), {"uses": ("pruner",)}), prune=NoFirstRow)


@each_solver
def test_a_models_own_inexact_pruner_warns(triangle, solver):
    rough = type("Rough", (Plain,), {"pruner": NoFirstRow()})
    with pytest.warns(waypost.WaypostWarning, match="inexact pruner of its own"):
        triangle.router(model=rough, solver=solver).matrix([0], [2])


@each_solver
def test_inbound_is_a_flag(triangle, solver):
    router = triangle.router(solver=solver)
    assert router.tree(0, inbound="no").cost(2) == 1
    with pytest.raises(waypost.InputError, match="inbound must be true or false"):
        router.nearest(0, [2], inbound="maybe")


def test_pairs_use_an_inexact_pruner(triangle):
    assert triangle.router(prune=NoFirstRow).pairs([0], [2]).tolist() == [10]


@pytest.mark.slow
def test_the_warning_reaches_the_caller_of_a_matrix_in_other_processes(engine):
    import waypost_sample

    roads = engine.load(waypost_sample.OSM)
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.warns(waypost.WaypostWarning, match="road-class"),
    ):
        roads.router(prune="road-class").matrix(roads.ids[:2], executor=pool)


@each_solver
@pytest.mark.parametrize("shares_cache", [False, True])
def test_every_query_uses_its_own_view(triangle, solver, shares_cache):
    class Avoiding(Plain):
        query_options: ClassVar = {"avoid": Option(bool, "")}

        def view(self, avoid=False):
            other = StaticModel(self.network.with_weights([100], arcs=[0]))
            other.cache = self.cache if shares_cache else {}
            return other if avoid else self

    router = triangle.router(model=Avoiding, solver=solver)
    for avoid, cost in (False, 1), (True, 10), (False, 1):
        assert router.route(0, 2, avoid=avoid).cost == cost
        assert router.pairs([0], [2], avoid=avoid) == router.matrix([0], [2], avoid=avoid) == cost
        assert router.tree(0, avoid=avoid).cost(2) == cost
        assert router.tree(2, inbound=True, avoid=avoid).cost(0) == cost
        assert router.nearest(0, [2], avoid=avoid)[0].cost == cost


@each_solver
def test_a_models_own_terminals_and_limit_hold(triangle, solver):
    class Toll(Plain):
        def origin(self, place):
            return Terminal(place, [(self.network.index(place), 7)])

    class Short(Plain):
        limit = 4

    tolled, short = (triangle.router(model=model, solver=solver) for model in (Toll, Short))
    assert tolled.route(0, 2).cost == tolled.pairs([0], [2]) == 8
    assert short.pairs([0, 0], [2, 1]).tolist() == [1, math.inf]
    with pytest.raises(waypost.NoRoute):
        short.route(0, 1)


@each_solver
def test_a_destination_is_a_site(triangle, solver):
    class Sited(Plain):
        def __init__(self, network):
            super().__init__(network)
            old = self.graph
            self.graph = Graph(
                old.first_out, old.head, old.weight, site=int32s([2, 0, 1]), site_count=3
            )

        def destination(self, place):
            return Terminal(place, [(self.graph.site[place], 0)])

    router = triangle.router(model=Sited, solver=solver)
    assert router.route(0, 1).cost == 5
    assert router.matrix([0, 1, 2], [2]).ravel().tolist() == [1, 5, 0]


@each_solver
def test_costs_by_time_are_applied_or_refused(triangle, solver):
    class Jam(ArcCosts):
        def cost(self, arc, time):
            return 50 if arc == 0 else 0

    class Jammed(Plain):
        def __init__(self, network):
            super().__init__(network)
            old = self.graph
            self.graph = Graph(old.first_out, old.head, old.weight, arc_costs=Jam())

    if solver == "labeling":
        router = triangle.router(model=Jammed)
        assert router.matrix([0, 1, 2], [2]).ravel().tolist() == [10, 5, 0]
    with pytest.raises(waypost.StrategyError, match="depend on the time"):
        router = triangle.router(model=Jammed, solver=solver)
        router.tree(2, inbound=True) if solver == "labeling" else router.route(0, 2)


def test_routers_that_share_a_model_keep_their_own_strategies(triangle):
    model = Plain(triangle)
    plain, pruned = triangle.router(model=model), triangle.router(model=model, prune=NoFirstRow)
    assert [router.route(0, 2).cost for router in (plain, pruned, plain)] == [1, 10, 1]


def test_options_for_a_made_object_are_refused(triangle):
    with pytest.raises(waypost.StrategyError, match="takes no options"):
        triangle.router(queue=(Heap(), {"width": 2}))


def test_an_outside_solver_gets_the_routers_queue(engine):
    pushed = []

    class Listening(waypost.contracts.Queue):
        def start(self, search):
            self.waiting = []

        def push(self, node, key):
            pushed.append(node)
            self.waiting.append(node)

        def pop(self):
            return self.waiting.pop(0) if self.waiting else NONE

    network = grid(engine, 4)
    router = network.router(solver=OwnSearch, queue=Listening)
    assert router.route(0, 15).cost == network.router().route(0, 15).cost
    assert set(pushed) == set(range(16))


def test_a_solver_that_ignores_a_named_strategy_warns(triangle):
    with pytest.warns(
        waypost.WaypostWarning, match="accepts the pruner 'NoFirstRow', but does not"
    ):
        triangle.router(solver=OwnSearch, prune=NoFirstRow).route(0, 2)


@each_solver
def test_a_failed_search_keeps_its_statistics(engine, solver):
    with pytest.raises(waypost.NoRoute) as raised:
        grid(engine, 6).router(solver=solver).route(0, 35, limit=3)
    assert pickle.loads(pickle.dumps(raised.value)).stats.settled > 0


@pytest.mark.parametrize("solver", ["raptor", "csa", "labeling"])
def test_a_failed_journey_keeps_its_statistics(engine, solver):
    router = engine.load(TIMETABLE).router(solver=solver)
    with pytest.raises(waypost.NoRoute) as raised:
        router.route("Harbour", "Stadium", depart="2026-05-04T08:00", limit=900)
    assert raised.value.stats.settled > 0


def test_a_stopped_search_keeps_its_statistics(engine):
    stop = threading.Event()

    class Impatient(Greedy):
        def estimate(self, node):
            stop.set()
            return 0

    with pytest.raises(waypost.QueryStopped) as raised:
        grid(engine, 30).router(heuristic=Impatient).route(0, 899, cancel=stop)
    assert 0 < raised.value.stats.settled < 900


@pytest.mark.parametrize("place", [0, 1])
def test_the_one_of_two_pruners_that_raises_is_named(triangle, place):
    def pruner(name, skip):
        return type(name, (Pruner,), {"keeps_all": True, "skip": skip})

    pruners = [pruner("Sound", lambda *_: False)]
    pruners.insert(place, pruner("Faulty", lambda *_: 1 / 0))
    with pytest.raises(waypost.PluginError, match="^The pruner 'Faulty' failed"):
        triangle.router(prune=pruners).route(0, 2)


@pytest.mark.parametrize("method", ["view", "origin", "direct", "route"])
def test_a_model_that_raises_is_named(triangle, method):
    faulty = type("Faulty", (Plain,), {method: lambda *_: 1 / 0})
    with pytest.raises(waypost.PluginError, match="^The model 'Faulty' failed: ZeroDivision"):
        triangle.router(model=faulty).route(0, 2)


class OneView(OwnSearch):
    def find_labels(self, view, sources, inbound, query):
        return super().find_labels(self.model.view(), sources, inbound, query)


def test_the_kit_catches_a_solver_that_ignores_the_view(engine):
    with pytest.raises(testing.ConformanceError, match="turns every arc round"):
        testing.check_solver(OneView, engine=engine)


def test_the_kit_tries_a_strategy_under_every_solver_that_takes_it():
    class Offering:
        @hookimpl
        def waypost_strategies(self):
            return [
                Strategy(role="solver", name="own", summary="", make=OwnSearch, uses=OwnSearch.uses)
            ]

    with pytest.raises(testing.ConformanceError, match="under the solver 'own'.*does not use it"):
        testing.check_pruner(NoFirstRow, engine=waypost.Engine(allow=[], plugins=[Offering()]))
