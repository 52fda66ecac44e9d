"""Offers the time-expanded models."""

from __future__ import annotations

from waypost.plugin import Option, Strategy, hookimpl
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
        Strategy(
            role="model",
            name="selected-stations",
            summary="The realistic model, with shortcuts past all but the important stations",
            make="waypost_time_expanded._selection:selected_stations",
            options={
                **MODEL_OPTIONS,
                "stations": Option(list, "the stations to select, in place of the important ones"),
                "cell_size": Option(
                    int, "the most stops that may hang together between selected ones (24)"
                ),
            },
            needs=("timetable",),
            provides=("fixed-costs", "boardings", "timed-nodes", "shortcuts"),
        ),
    ]
