"""The conformance kit: call the check for your strategy's role from a test.

    def test_my_queue():
        waypost.testing.check_queue(MyQueue)

A strategy is given as for `Network.router`. It is tried under each installed solver that takes it,
with every kind of query. By default it runs on small generated graphs, with zero weights, loops,
parallel arcs, unreachable parts and huge ranges, against brute force. With `network=` it runs
seeded queries on that network against the plain search, which is the way to check one that needs
a timetable. `queries=` lists further query options to try, such as `[{"avoid": True}]` for a model
that takes them. Other arguments, such as `model=`, go to `router`.
"""

from waypost.testing._checks import (
    check_command,
    check_heuristic,
    check_model,
    check_pruner,
    check_queue,
    check_reader,
    check_solver,
    check_tie_breaker,
)
from waypost.testing._cost_rules import check_cost_rule
from waypost.testing._queries import ConformanceError

__all__ = [
    "ConformanceError",
    "check_command",
    "check_cost_rule",
    "check_heuristic",
    "check_model",
    "check_pruner",
    "check_queue",
    "check_reader",
    "check_solver",
    "check_tie_breaker",
]
