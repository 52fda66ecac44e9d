"""Results as data frames."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd
from attrs import asdict

from waypost import Comparison, InputError, Nearby, Route, Router, Tree

_LEG = [
    "mode",
    "line",
    "headsign",
    "trip",
    "departure",
    "arrival",
    "departure_delay",
    "arrival_delay",
]


def to_frame(result: Any) -> Any:
    """A row for each node of a route, leg of a journey, place of a tree or a coverage, strategy
    of a comparison, or item of a list from `nearest`, `routes` or `steps`.
    """
    if isinstance(result, Route):
        return pd.DataFrame({"node": result.nodes})
    if isinstance(result, Tree):
        return pd.DataFrame({"cost": result.costs}, _index(result.ids.tolist(), "id"))
    if isinstance(result, Comparison):
        return pd.DataFrame(map(asdict, result.rows))
    if hasattr(result, "legs"):
        columns = ["origin", "origin_name", "destination", "destination_name", *_LEG]
        return pd.DataFrame(map(_leg_row, result.legs), columns=columns)
    if hasattr(result, "cut_off"):
        served = {"time": result.times, "distance": result.distances, "source": result.nearest}
        return pd.DataFrame(served, _index(result.ids.tolist(), "id"))
    if isinstance(result, list) and all(isinstance(item, Nearby) for item in result):
        return pd.DataFrame([(item.place, item.cost) for item in result], columns=["place", "cost"])
    if isinstance(result, list) and all(isinstance(item, Route) for item in result):
        return _attributes(result, ["cost", "distance", "duration"])
    if isinstance(result, list) and all(hasattr(item, "legs") for item in result):
        return _attributes(result, ["departure", "arrival", "cost", "rides"])
    if isinstance(result, list) and all(hasattr(item, "instruction") for item in result):
        return pd.DataFrame(map(asdict, result)).drop(columns="geometry")
    raise InputError(
        f"This {type(result).__name__} is no result of a query. For a matrix, use matrix_frame."
    )


def matrix_frame(
    router: Router,
    origins: Iterable[Any],
    destinations: Iterable[Any] | None = None,
    **options: Any,
) -> Any:
    """`router.matrix`, labelled with its places. Several percentiles add a level to the rows."""
    rows = _listed(origins)
    columns = rows if destinations is None else _listed(destinations)
    costs = router.matrix(rows, columns, **options)
    frames = [
        pd.DataFrame(layer, _index(rows, "origin"), _index(columns, "destination"))
        for layer in (costs if costs.ndim == 3 else [costs])
    ]
    return (
        pd.concat(frames, keys=options["percentiles"], names=["percentile"])
        if costs.ndim == 3
        else frames[0]
    )


def _attributes(items: list[Any], names: list[str]) -> Any:
    return pd.DataFrame([{name: getattr(item, name, None) for name in names} for item in items])


def _listed(places: Any) -> list[Any]:
    return (
        list(places) if isinstance(places, Iterable) and not isinstance(places, str) else [places]
    )


def _index(places: list[Any], name: str) -> Any:
    return pd.Index(places, name=name, tupleize_cols=False)


def _leg_row(leg: Any) -> list[Any]:
    ends = leg.origin.id, leg.origin.name, leg.destination.id, leg.destination.name
    return [*ends, *(getattr(leg, name) for name in _LEG)]
