"""Offers the time-expanded models."""

from __future__ import annotations

from waypost.plugin import Strategy, hookimpl
from waypost_timetable import MODEL_OPTIONS


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        Strategy(
            role="model",
            name="time-expanded",
            summary="A node for each arrival, departure and chance to board",
            make="waypost_time_expanded._models:realistic",
            options=MODEL_OPTIONS,
            needs=("timetable",),
            provides=("fixed-costs", "boardings", "timed-nodes"),
            prefer=lambda network: (10, "it keeps every rule, and can find the fewest rides"),
        ),
        Strategy(
            role="model",
            name="time-expanded-simple",
            summary="The train graph; ignores change times",
            make="waypost_time_expanded._models:simple",
            options=MODEL_OPTIONS,
            needs=("timetable",),
            provides=("fixed-costs", "timed-nodes"),
            exact=False,
        ),
    ]
