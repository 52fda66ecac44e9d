"""What a matrix is asked to hold: which measures, and at which percentiles of a window."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import InputError
from waypost.plugin import suggest

MEASURES = "cost", "walk", "wait", "ride", "rides"


def check_measures(given: Any) -> NDArray[np.int64]:
    """Their positions in MEASURES, with an axis only if a list was given."""
    if isinstance(given, str) and "," in given:
        given = [name.strip() for name in given.split(",")]
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    names = list(given) if is_list else [given]
    for name in names or [given]:
        if not isinstance(name, str) or name not in MEASURES:
            raise InputError(
                f"There is no measure {name!r} on a timetable.{suggest(name, MEASURES)} "
                f"The measures are {', '.join(MEASURES)}."
            )
    positions = [MEASURES.index(name) for name in names]
    return np.array(positions if is_list else positions[0])


def check_percentiles(given: Any) -> NDArray[np.float64]:
    try:
        values = np.asarray(
            given.split(",") if isinstance(given, str) and "," in given else given, float
        )
    except (TypeError, ValueError):
        values = np.array(-1.0)
    if values.ndim > 1 or not ((values >= 0) & (values <= 100)).all():
        raise InputError(
            f"percentiles must be a number from 0 to 100 or a list of them, not {given!r}."
        )
    return values


def nearest_ranks(percentiles: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    """Nothing is interpolated, so that every figure is the time of a real journey."""
    return np.asarray(np.maximum(np.ceil(percentiles / 100 * count).astype(int) - 1, 0))
