"""Picks the arcs that a scenario changes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from waypost import InputError, Point
from waypost_road._data.roads import Array, Roads

_CELLS = 128


def select(
    roads: Roads, *, arcs: Any = None, ways: Any = None, line: Any = None, polygon: Any = None
) -> Array:
    found = []
    if arcs is not None:
        found.append(checked_arcs(roads, arcs))
    if ways is not None:
        wanted = _whole_numbers(ways, "ways")
        found.append(np.flatnonzero(np.isin(roads.way_id, wanted)[roads.way]))
        for missing in np.setdiff1d(wanted, roads.way_id[roads.way[found[-1]]])[:1]:
            raise InputError(
                f"Way {missing} is not among the roads that this profile may use. Check its id."
            )
    for name, given in ("line", line), ("polygon", polygon):
        if given is not None:
            if (geometry := _geometry(name, given)).is_empty:
                raise InputError(f"The {name} is empty. Give its points, or leave it out.")
            found.append(_touching(roads, geometry))
            if len(found[-1]) == 0:
                raise InputError(
                    f"The {name} touches no road. In GeoJSON and shapely, longitude comes first."
                )
    if not found:
        raise InputError("Say which roads: give arcs, ways, line or polygon.")
    return np.unique(np.concatenate(found))


def checked_arcs(roads: Roads, arcs: Any) -> Array:
    numbers = _whole_numbers(arcs, "arcs")
    for bad in numbers[(numbers < 0) | (numbers >= len(roads.tail))][:1]:
        raise InputError(
            f"There is no arc {bad}. Arcs run from 0 to {len(roads.tail) - 1}, as in a route's `arcs`."
        )
    return numbers


def _whole_numbers(given: Any, name: str) -> Array:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    try:
        return np.array([int(str(item)) for item in items], np.int64)
    except (ValueError, OverflowError):
        raise InputError(f"{name} must be whole numbers, not {given!r}.") from None


def _geometry(name: str, given: Any) -> Any:
    import shapely

    try:
        if isinstance(given, list | tuple) and all(isinstance(each, Point) for each in given):
            make = shapely.LineString if name == "line" else shapely.Polygon
            return make([(point.lon, point.lat) for point in given])
        data = getattr(given, "__geo_interface__", given)
        parts = [part.get("geometry", part) for part in data.get("features", [data])]
        return shapely.union_all(
            [shapely.make_valid(shapely.geometry.shape(part)) for part in parts]
        )
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        reason = "" if isinstance(error, AttributeError) else f" ({error})"
        raise InputError(
            f"A {name} is a list of waypost.Point, a shapely geometry or GeoJSON{reason}."
        ) from None


def _touching(roads: Roads, geometry: Any) -> Array:
    import shapely

    west, south, east, north = geometry.bounds
    beyond = roads.lon < west, roads.lat < south, roads.lon > east, roads.lat > north
    sides = sum(mask.view(np.uint8) << bit for bit, mask in enumerate(beyond))
    # An arc with both ends beyond one side of the box cannot touch what is in it.
    arcs = np.flatnonzero(np.take(sides, roads.tail) & np.take(sides, roads.head) == 0)
    tail, head = roads.tail[arcs], roads.head[arcs]
    lon, lat = roads.lon[tail], roads.lat[tail]
    # Only arcs near the outline need an exact test, and a coarse grid finds those quickly.
    cell = max(east - west, north - south, 1e-6) / _CELLS
    columns, rows = (
        np.clip((axis - low) / cell, 0, _CELLS).astype(int)
        for axis, low in ((lon, west), (lat, south))
    )
    middles = np.meshgrid(*(low + cell * (np.arange(_CELLS + 1) + 0.5) for low in (west, south)))
    outline = [part.boundary if part.area else part for part in shapely.get_parts(geometry)]
    doubtful = shapely.intersects_xy(
        shapely.union_all(outline).buffer(3 * cell, quad_segs=2), *middles
    )[rows, columns]
    doubtful |= np.abs(roads.lon[head] - lon) + np.abs(roads.lat[head] - lat) > cell
    touches = shapely.intersects_xy(geometry, *middles)[rows, columns]
    if doubtful.any():
        ends = np.column_stack([tail[doubtful], head[doubtful]])
        shapely.prepare(geometry)
        touches[doubtful] = shapely.intersects(
            geometry, shapely.linestrings(roads.lon[ends], roads.lat[ends])
        )
    return np.asarray(arcs[touches])
