"""Lets a matrix go on without the places that are not on the network."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import UnknownPlace
from waypost._base.places import Unplaced
from waypost._base.warning import warn
from waypost._routing.matrices import Solve
from waypost._solving.query import Query

_TRIED_TOGETHER = 64
_MOST_NAMED = 10


def with_stand_ins(
    solve: Solve, rows: list[Any], columns: list[Any], query: Query
) -> tuple[list[Any], list[Any]]:
    """A matrix with one side empty searches nothing, but still checks the places of the other."""
    sides = (
        _tried(rows, lambda some: solve(some, [], query)),
        _tried(columns, lambda some: solve([], some, query)),
    )
    for side in sides:
        if side and not placed(side):
            raise UnknownPlace(f"None of the {len(side):,} places can be used. {side[0].reason}")
    skipped = {str(p.place): p for side in sides for p in side if isinstance(p, Unplaced)}
    if skipped:
        more = f" and {len(skipped) - _MOST_NAMED:,} more" if len(skipped) > _MOST_NAMED else ""
        warn(
            f"{len(skipped):,} place(s) are not on the network, and were skipped: "
            f"{'; '.join(list(skipped)[:_MOST_NAMED])}{more}. {next(iter(skipped.values())).reason}",
            every_time=True,
        )
    return sides


def _tried(places: list[Any], check: Callable[[list[Any]], Any]) -> list[Any]:
    if len(places) > _TRIED_TOGETHER:
        starts = range(0, len(places), _TRIED_TOGETHER)
        return [p for at in starts for p in _tried(places[at : at + _TRIED_TOGETHER], check)]
    try:
        check(placed(places))
    except UnknownPlace as error:
        if len(places) == 1:
            return [Unplaced(places[0], str(error))]
        return [each for place in places for each in _tried([place], check)]
    return places


def placed(places: list[Any]) -> list[Any]:
    return [place for place in places if type(place) is not Unplaced]


def is_placed(places: list[Any]) -> NDArray[np.bool_]:
    return np.array([type(place) is not Unplaced for place in places], bool)


def solve_around(solve: Solve, rows: list[Any], columns: list[Any], query: Query) -> Any:
    costs = solve(placed(rows), placed(columns), query)
    whole = np.full((*costs.shape[:-2], len(rows), len(columns)), math.inf)
    whole[..., np.flatnonzero(is_placed(rows))[:, None], is_placed(columns)] = costs
    return whole
