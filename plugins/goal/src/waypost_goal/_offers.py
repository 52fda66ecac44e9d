"""Offers the heuristics."""

from __future__ import annotations

from waypost.plugin import Option, Strategy, hookimpl


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        Strategy(
            role="heuristic",
            name="straight-line",
            summary="The distance to the target at the network's top speed",
            make="waypost_goal._simple:straight_line",
            precompute="waypost_goal._simple:find_top_speed",
            inputs=("location", "coordinates"),
            needs=("coordinates",),
            provides=("rough-estimates",),
        ),
        Strategy(
            role="heuristic",
            name="alt",
            summary="Landmarks and the triangle inequality",
            make="waypost_goal._landmarks:make",
            precompute="waypost_goal._landmarks:precompute",
            inputs=("location",),
            options={
                "landmarks": Option(int, "how many (16)", minimum=1, maximum=256),
                "selection": Option(
                    str, "how to choose them", choices=("maxcover", "farthest", "random")
                ),
                "active": Option(
                    int, "how many a query starts with; it adds those that help (4)", minimum=1
                ),
                "seed": Option(int, "the seed of the selection (0)"),
            },
        ),
        Strategy(
            role="heuristic",
            name="target-landmark",
            summary="A backward search from the target, on the condensed graph of a timetable",
            make="waypost_goal._simple:target_landmark",
        ),
    ]
