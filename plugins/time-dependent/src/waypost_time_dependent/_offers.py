"""Offers the time-dependent models."""

from __future__ import annotations

from waypost.plugin import Strategy, hookimpl
from waypost_timetable import MODEL_OPTIONS


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        Strategy(
            role="model",
            name="time-dependent",
            summary="A node for each stop of each line, with departure tables on the arcs",
            make="waypost_time_dependent._models:realistic",
            options=MODEL_OPTIONS,
            needs=("timetable",),
            provides=("boardings",),
            prefer=lambda network: (
                5,
                "it keeps every rule, though it cannot promise the fewest rides",
            ),
        ),
        Strategy(
            role="model",
            name="time-dependent-simple",
            summary="An arc for each pair of stops that a vehicle links; ignores change times",
            make="waypost_time_dependent._models:simple",
            options=MODEL_OPTIONS,
            needs=("timetable",),
            exact=False,
        ),
    ]
