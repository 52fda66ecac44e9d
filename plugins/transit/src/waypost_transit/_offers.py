"""Offers the timetable solvers."""

from __future__ import annotations

from waypost.plugin import Strategy, hookimpl
from waypost_timetable import MODEL_OPTIONS


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        Strategy(
            role="solver",
            name="raptor",
            summary="Rounds over lines: the earliest arrival with the fewest rides, and every trade-off",
            make="waypost_transit._solver:RaptorSolver",
            options=MODEL_OPTIONS,
            needs=("timetable",),
            prefer=lambda network: (10, "it is quick on timetables, and finds the fewest rides"),
        ),
        Strategy(
            role="solver",
            name="csa",
            summary="One scan over connections: the earliest arrival, with any number of rides",
            make="waypost_transit._solver:ScanSolver",
            options=MODEL_OPTIONS,
            needs=("timetable",),
        ),
    ]
