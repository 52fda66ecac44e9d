"""The checks for each role."""

from __future__ import annotations

import math
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from waypost._base.errors import NoRoute, PluginError, QueryStopped, WaypostError, WaypostWarning
from waypost._builtin.static import StaticNetwork
from waypost._compare.race import compare
from waypost._engine import Engine
from waypost._plugins.offers import resolve
from waypost._plugins.registry import registry_of
from waypost._routing.network import Network
from waypost._routing.router import Router, solver_of
from waypost._solving.query import Query
from waypost.testing._graphs import all_costs, graphs
from waypost.testing._watchers import WatchedHeuristic, WatchedQueue

# No query on these tiny graphs takes this long unless it never ends.
_TIMEOUT = 10
_MOST_ORIGINS = 8
_WATCHERS: dict[str, Any] = {"queue": WatchedQueue, "heuristic": WatchedHeuristic}


class ConformanceError(AssertionError):
    """A strategy broke its contract. The message names the graph and the query."""


def check_queue(queue: Any, **options: Any) -> None:
    """It must lose no node, and keep what `exact_order` and `lower_bound` promise."""
    _check("queue", queue, **options)


def check_tie_breaker(tie_breaker: Any, **options: Any) -> None:
    """It must leave costs as they are, paths whole and searches finite."""
    _check("tie_break", tie_breaker, **options)


def check_heuristic(heuristic: Any, **options: Any) -> None:
    """No estimate may exceed the true cost."""
    _check("heuristic", heuristic, **options)


def check_pruner(pruner: Any, **options: Any) -> None:
    """An exact pruner must leave a cheapest path. Any other may only make routes dearer."""
    _check("prune", pruner, **options)


def check_model(model: Any, **options: Any) -> None:
    """An exact model must give the network's true costs."""
    _check("model", model, **options)


def check_solver(solver: Any, **options: Any) -> None:
    """Routes, trees, matrices and nearest candidates must all have the true costs."""
    _check("solver", solver, **options)


def check_reader(
    name: str, sample: str | os.PathLike[str], *, engine: Engine | None = None
) -> None:
    """It must recognise and read a sample file, and meet damaged copies with a WaypostError."""
    engine = engine or Engine()
    data = Path(sample).read_bytes()
    if not isinstance(network := engine.load(sample), Network):
        raise ConformanceError(f"The reader gave {network!r}, which is not a Network.")
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", WaypostWarning)
        copy = Path(folder, Path(sample).name)
        for at, junk in product(rng.integers(0, len(data), 20).tolist(), (None, b"x", b"\xff\n")):
            copy.write_bytes(data[:at] + (junk + data[at + 1 :] if junk else b""))
            try:
                engine.load(copy, format=name)
            except Exception as error:
                if isinstance(error, PluginError) or not isinstance(error, WaypostError):
                    raise ConformanceError(f"Damage at byte {at} ends in {error!r}.") from error


def check_command(name: str, *, engine: Engine | None = None) -> None:
    """It must be a click command that explains itself."""
    from click.testing import CliRunner

    engine = engine or Engine()
    command: Any = resolve(registry_of(engine).find("command", name)[0].command, name)
    if (
        not getattr(command, "help", None)
        or CliRunner().invoke(command, ["--help"], obj=engine).exit_code
    ):
        raise ConformanceError(f"{name} is not a click command with a help text.")


def _check(
    argument: str,
    spec: Any,
    *,
    engine: Engine | None = None,
    network: Network | None = None,
    seed: int = 0,
    **others: Any,
) -> None:
    arguments = {argument: spec, **others}
    if network is not None:
        _check_against_plain_search(network, arguments, seed)
        return
    for description, graph in graphs(engine or Engine(), seed):
        with _blaming(description):
            router = graph.router(**arguments)
            _check_queries(router, graph)
            if argument in _WATCHERS and router.exact:
                watcher = _WATCHERS[argument]
                watched = watcher(_made(router, argument))
                _check_queries(graph.router(**{**arguments, argument: watched}), graph)


def _made(router: Router, role: str) -> Any:
    solver: Any = solver_of(router)
    return solver.strategies(role, solver.model.view(), False, Query())[0]


@contextmanager
def _blaming(description: str) -> Iterator[None]:
    try:
        yield
    except (ConformanceError, PluginError, QueryStopped) as error:
        problem = error.__cause__ if "Breach" in str(error) else error
        raise ConformanceError(f"On {description}: {problem}") from error


def _check_against_plain_search(network: Network, arguments: dict[str, Any], seed: int) -> None:
    network.router(**arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WaypostWarning)
        for kind, queries in ("route", 50), ("tree", 3):
            (row,) = compare(network, [arguments], queries=queries, seed=seed, kind=kind).rows
            if row.note or (row.exact and row.mismatches):
                problem = row.note or f"{row.mismatches} of {row.queries} {kind}s have a wrong cost"
                raise ConformanceError(f"On {network!r} with seed {seed}: {problem}")


def _check_queries(router: Router, graph: StaticNetwork) -> None:
    true = all_costs(graph)
    nodes = list(range(len(true)))
    origins = nodes[-_MOST_ORIGINS:]

    def expect(query: str, found: Any, expected: Any) -> None:
        right = np.isclose(found, expected, rtol=1e-7, atol=0)
        if not (right | (np.greater(found, expected) & (not router.exact))).all():
            raise ConformanceError(f"{query} gave {found}, but the true cost is {expected}.")

    for origin, destination in product(origins, nodes):
        expect(
            f"route({origin}, {destination})",
            _walked_cost(router, graph, origin, destination),
            true[origin, destination],
        )
    for origin in origins:
        costs = true[origin]
        expect(f"tree({origin})", router.tree(origin, timeout=_TIMEOUT).costs, costs)
        limit = float(np.median(costs[costs < math.inf])) * 1.000001
        expect(
            f"tree({origin}, limit={limit})",
            router.tree(origin, limit=limit).costs,
            np.where(costs <= limit, costs, math.inf),
        )
        nearest = [each.cost for each in router.nearest(origin, nodes[::2], 2)] + [math.inf] * 2
        expect(
            f"nearest({origin}, {nodes[::2]}, 2)", nearest[:2], np.sort([*costs[::2], math.inf])[:2]
        )
    expect(f"tree({origins[::2]})", router.tree(origins[::2]).costs, true[origins[::2]].min(axis=0))
    expect(
        f"matrix({origins}, {nodes[::3]})",
        router.matrix(origins, nodes[::3]),
        true[origins][:, ::3],
    )
    if "reversible" in solver_of(router).setup.features:
        expect("tree(0, inbound=True)", router.tree(0, inbound=True).costs, true[:, 0])


def _walked_cost(router: Router, graph: StaticNetwork, origin: int, destination: int) -> float:
    try:
        route = router.route(origin, destination, timeout=_TIMEOUT)
    except NoRoute:
        return math.inf
    tails, heads = graph.tail[route.arcs].tolist(), graph.head[route.arcs].tolist()
    whole = [*tails, destination] == [origin, *heads] == route.nodes
    if not whole or not math.isclose(graph.weight[route.arcs].sum(), route.cost, rel_tol=1e-7):
        raise ConformanceError(f"route({origin}, {destination}) is no path of its cost: {route!r}")
    return float(route.cost)
