import gc
import multiprocessing
import operator
import resource
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pytest

import waypost
import waypost_sample
from waypost.contracts import Queue
from waypost.plugin import GraphSolver, Heap, StaticModel, Terminal
from waypost.plugin import Path as GraphPath

ROUTERS = {
    "graph": (waypost_sample.ROADS, {}),
    "alt": (waypost_sample.ROADS, {"heuristic": "alt", "prune": "arc-flags"}),
    "cch": (waypost_sample.ROADS, {"solver": "cch"}),
    "roads": (waypost_sample.OSM, {}),
    "raptor": (waypost_sample.TIMETABLE, {}),
    "csa": (waypost_sample.TIMETABLE, {"solver": "csa"}),
    "time-expanded": (waypost_sample.TIMETABLE, {"model": "time-expanded"}),
}


def router_and_queries(engine, name, count):
    source, choice = ROUTERS[name]
    network, rng = engine.load(source), np.random.default_rng(0)
    return network.router(**choice), [network.sample_query(rng) for _ in range(count)]


def answer(router, query):
    origin, destination, options = query
    try:
        route = router.route(origin, destination, **options)
    except waypost.NoRoute:
        return None
    return route.cost, route.legs if hasattr(route, "legs") else route.nodes


@pytest.mark.slow
@pytest.mark.parametrize("name", ROUTERS)
def test_eight_threads_get_the_single_threaded_answers(engine, name):
    def everything(router, query):
        origin, destination, options = query
        tree, matrix = (
            router.tree(origin, **options),
            router.matrix([origin, destination], **options),
        )
        return answer(router, query), tree.costs.tolist(), tree.cost(destination), matrix.tolist()

    alone, queries = router_and_queries(engine, name, 100)
    shared, _ = router_and_queries(engine, name, 0)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            found = list(pool.map(everything, [shared] * len(queries), queries))
    finally:
        sys.setswitchinterval(interval)
    assert found == [everything(alone, query) for query in queries]


@pytest.mark.slow
def test_routers_go_to_worker_processes(engine):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for name in ROUTERS:
            router, ((origin, destination, options),) = router_and_queries(engine, name, 1)
            ask = operator.methodcaller("route", origin, destination, **options)
            assert pool.submit(ask, router).result().to_dict() == ask(router).to_dict()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("graph", 50_000),
        ("cch", 50_000),
        ("raptor", 50_000),
        ("roads", 20_000),
        ("time-expanded", 20_000),
        *(
            pytest.param(name, 200_000, marks=pytest.mark.long)
            for name in ("graph", "cch", "raptor")
        ),
    ],
)
def test_memory_stays_flat(name, count):
    """In a process of its own, where no memory that other tests freed can hide a leak."""
    script = f"import test_embedding as own; print(own.growth({name!r}, {count}))"
    setup = f"import sys; sys.path += [{str(Path(__file__).parent)!r}, {str(Path(__file__).parents[1])!r}]; "
    assert int(subprocess.check_output([sys.executable, "-c", setup + script])) < 500_000


def growth(name, count):
    router, queries = router_and_queries(waypost.Engine(), name, 1000)
    sizes = []
    # The first rounds are enough for a default router to have moved to the hierarchy.
    for rounds in 12 if name == "graph" else 3, count // len(queries):
        for query in islice(cycle(queries), rounds * len(queries)):
            answer(router, query)
        gc.collect()
        sizes.append(int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize())
    return sizes[1] - sizes[0]


@pytest.mark.parametrize("name", ROUTERS)
def test_every_solver_stops_when_told(engine, name):
    router, (query,) = router_and_queries(engine, name, 1)
    places, cancel = [query[0]] * 100_000, threading.Event()
    timer = threading.Timer(0.02, cancel.set)
    timer.start()
    for stop in {"cancel": cancel}, {"timeout": 0.02}:
        with pytest.raises(waypost.QueryStopped):
            router.pairs(places, [query[1]] * len(places), **query[2], **stop)
    assert answer(router, query) == answer(router_and_queries(engine, name, 0)[0], query)


def test_the_library_leaves_the_process_as_it_was():
    script = """
import logging, random, signal, sys, threading, warnings
import numpy, scipy.spatial, scipy.sparse.csgraph

def state():
    return (logging.root.handlers[:], logging.root.level, signal.getsignal(signal.SIGINT),
            threading.active_count(), random.getstate(), numpy.random.get_state()[1].tolist(),
            numpy.geterr(), warnings.showwarning, sys.getrecursionlimit(), sys.path[:])

before = state()
import waypost, waypost_sample as town
waypost.load(town.ROADS).router(heuristic="alt", prune="arc-flags").route("A1", "Harbour")
waypost.load(town.OSM).router(solver="cch")
waypost.load(town.TIMETABLE).router().tree("Harbour", depart="2026-05-04T08:00")
assert state() == before
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


class Switch:
    """Each faulty strategy below misbehaves only while this holds a node or an error."""

    fault = None

    @classmethod
    def node(cls, right):
        if isinstance(cls.fault, Exception):
            raise cls.fault.with_traceback(None)
        return right if cls.fault is None else cls.fault


class OddQueue(Queue):
    def start(self, search):
        self.heap = Heap()

    def push(self, node, key):
        self.heap.push(node, key)

    def pop(self):
        return Switch.node(self.heap.pop())


class OddModel(StaticModel):
    def origin(self, place):
        return Terminal(place, [(Switch.node(place), 0)])


class OddSolver(GraphSolver):
    def find_path(self, view, sources, exits, limit, query):
        return GraphPath(7, [0, Switch.node(1)], [0], waypost.Stats())


@pytest.mark.parametrize("fault", [99, -2, KeyError("mine")], ids=repr)
@pytest.mark.parametrize(
    "choice",
    [{"queue": OddQueue}, {"model": OddModel}, {"solver": OddSolver}],
    ids=lambda c: next(iter(c)),
)
def test_a_faulty_strategy_is_named_and_the_router_stays_usable(engine, monkeypatch, choice, fault):
    router = engine.from_arrays([0, 1], [1, 2], [7, 1]).router(**choice)
    ((role, strategy),) = choice.items()
    monkeypatch.setattr(Switch, "fault", fault)
    with pytest.raises(waypost.PluginError, match=f"{role} '{strategy.__name__}'"):
        router.route(0, 1)
    monkeypatch.undo()
    assert router.route(0, 1).cost == 7
