"""What core offers, through the same hooks as any plugin."""

from __future__ import annotations

from waypost._builtin.readers import dimacs, edge_list, saved
from waypost._plugins.hooks import hookimpl
from waypost._plugins.offers import Command, Reader, Strategy


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        Strategy(
            role="solver",
            name="labeling",
            summary="One search, composed of the chosen strategies",
            make="waypost._builtin.switching:labeling",
            uses=("model", "queue", "tie-breaker", "heuristic", "pruner"),
            prefer=lambda network: (0, "it needs no preparation"),
        ),
        Strategy(
            role="solver",
            name="bidirectional",
            summary="Two searches that meet in the middle",
            make="waypost._builtin.bidirectional:BidirectionalSolver",
            needs=("reversible",),
            uses=("model", "queue"),
        ),
        Strategy(
            role="model",
            name="static",
            summary="The graph as given",
            make="waypost._builtin.static:StaticModel",
            needs=("static-graph",),
            provides=("fixed-costs", "reversible"),
            prefer=lambda network: (0, "the network is a plain graph"),
        ),
        Strategy(
            role="queue",
            name="heap",
            summary="A 4-ary heap that suits any weights",
            make="waypost._kernels.heap:Heap",
            provides=("exact-order",),
            prefer=lambda network: (0, "no installed queue is faster on such weights"),
        ),
    ]


@hookimpl
def waypost_readers() -> list[Reader]:
    return [dimacs.READER, edge_list.READER, saved.READER]


@hookimpl
def waypost_commands() -> list[Command]:
    commands = {
        "route": ("queries", "Find the best route or journey between two places."),
        "tree": ("queries", "Find the cost of every place from one or several."),
        "matrix": ("matrices", "Find the costs between many places."),
        "accessibility": ("matrices", "Count the opportunities that each place reaches."),
        "nearest": ("queries", "Rank candidates by their cost."),
        "compare": ("race", "Race strategies on seeded queries and check their costs."),
        "prepare": ("saving", "Save a network with its prepared data."),
        "info": ("listing", "Describe a source, and the router that it would get."),
        "plugins": ("listing", "List the installed plugins and what they offer."),
    }
    return [
        Command(name=name, summary=summary, command=f"waypost._cli.{module}:{name}")
        for name, (module, summary) in commands.items()
    ]
