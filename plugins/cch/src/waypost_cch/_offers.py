"""Offers the `cch` solver."""

from __future__ import annotations

from waypost.contracts import Graph
from waypost.plugin import Strategy, hookimpl


def _cost_to_prepare(graph: Graph, has_data: bool) -> tuple[int, int]:
    """As measured on cities. With the order at hand only the weights are left, and METIS is not loaded."""
    nodes = int(graph.node_count)
    return (15 * nodes + 20_000, 400 * nodes) if has_data else (100 * nodes + 500_000, 800 * nodes)


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        Strategy(
            role="solver",
            name="cch",
            summary="A contraction hierarchy: seconds to prepare, then microseconds a route",
            make="waypost_cch._solver:HierarchySolver",
            needs=("reversible",),
            uses=("model",),
            cost_to_prepare=_cost_to_prepare,
        )
    ]
