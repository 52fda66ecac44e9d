"""Sectors of the compass, in integers alone, so that every machine finds the same one."""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

_PER_QUARTER: Final = 15
_SECTORS: Final = 4 * _PER_QUARTER
# Stands in for the sectors where a position lies inside the box that it aims at.
INSIDE: Final = 1 << _SECTORS
_EVERY_SECTOR: Final = (1 << _SECTORS) - 1


def sector(x: i64, y: i64) -> i64:
    """The sector of a direction, counted anticlockwise from the x axis."""
    for quarter in range(i64(4)):
        if x > 0 and y >= 0:
            return quarter * _PER_QUARTER + _PER_QUARTER * y // (x + y)
        x, y = y, -x
    return 0


def sectors_towards(
    x: vec[i64], y: vec[i64], west: i64, south: i64, east: i64, north: i64
) -> vec[i64]:
    """For each position, a bit for each sector that touches a box."""
    result = vec[i64]([0] * len(x))
    is_point = west == east and south == north
    for index in range(len(x)):
        left = west - x[index]
        right = east - x[index]
        below = south - y[index]
        above = north - y[index]
        if left <= 0 <= right and below <= 0 <= above:
            result[index] = INSIDE
        elif is_point:
            result[index] = 1 << sector(left, below)
        else:
            result[index] = _between(left, below, right, above) | _between(
                left, above, right, below
            )
    return result


def _between(x: i64, y: i64, other_x: i64, other_y: i64) -> i64:
    """The sectors from one direction to another, the short way round."""
    first = sector(x, y)
    last = sector(other_x, other_y)
    if x * other_y < y * other_x:
        first, last = last, first
    from_first = _EVERY_SECTOR & ~((1 << first) - 1)
    to_last = (2 << last) - 1
    return from_first & to_last if first <= last else from_first | to_last
