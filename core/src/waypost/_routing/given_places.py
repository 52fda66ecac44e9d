"""Turns whatever a caller gives as places into a list."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from waypost._base.errors import InputError
from waypost._base.places import Places, Point
from waypost._files.place_files import LATITUDES, LONGITUDES
from waypost._files.table import fold
from waypost._solving.network import NetworkBase

PLAIN = frozenset([int, str, np.int32, np.int64])


def listed(given: Any, network: NetworkBase) -> list[Any]:
    if type(given) in PLAIN or type(given) is Point or isinstance(given, str | bytes):
        return [given]
    if isinstance(given, Places):
        return Places(given, given.columns)
    if hasattr(given, "columns") and hasattr(given, "index"):
        return _from_frame(given)
    if not isinstance(given, Iterable) or network.is_one_place(given):
        return [given]
    if isinstance(given, Mapping):
        raise InputError("Give places as a list, not as a mapping.")
    return list(np.atleast_1d(given).tolist() if isinstance(given, np.ndarray) else given)


def _from_frame(frame: Any) -> Places:
    """pandas is not imported: a frame is known by what it can do."""
    lat, lon = (frame[_column(frame, patterns)].tolist() for patterns in (LATITUDES, LONGITUDES))
    points = []
    for id_, north, east in zip(frame.index.tolist(), lat, lon, strict=True):
        try:
            points.append(Point(lat=north, lon=east, id=id_))
        except InputError as error:
            raise InputError(f"Row {id_!r} of the data frame: {error}") from None
    return Places(points, {str(name): frame[name] for name in frame.columns})


def _column(frame: Any, patterns: Iterable[str]) -> Any:
    for pattern in patterns:
        found = [name for name in frame.columns if re.fullmatch(pattern, fold(str(name)))]
        if len(found) == 1:
            return found[0]
        if found:
            break
    names = ", ".join(map(repr, list(frame.columns)[:12]))
    raise InputError(
        f"A data frame of places needs one column 'lat' and one 'lon', and this one has {names}. "
        "For places that are ids, give their column alone."
    )
