"""Offers the `cch` solver."""

from __future__ import annotations

from waypost.plugin import Strategy, hookimpl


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
        )
    ]
