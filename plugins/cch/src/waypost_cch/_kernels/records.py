"""What the hierarchy packs into integers.

A *slot* is an edge in one direction. Its *parts* are what it unpacks to: two slots, or one
input arc, which is stored as a negative number.

The C compiler inlines these functions.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

UP: Final = 0
DOWN: Final = 1
# The parts of a slot that has not been unpacked yet.
UNKNOWN: Final = 0


def slot_of(edge: i64, direction: i64) -> i64:
    return 2 * edge + direction


def upward(edge: i64) -> i64:
    return 2 * edge + UP


def downward(edge: i64) -> i64:
    return 2 * edge + DOWN


def edge_of(slot: i64) -> i64:
    return slot >> 1


def is_downward(slot: i64) -> bool:
    return slot & 1 == DOWN


def reversed_slot(slot: i64) -> i64:
    return slot ^ 1


def arc_parts(arc: i64) -> i64:
    return -1 - arc


def arc_in(parts: i64) -> i64:
    return -1 - parts


def shortcut_parts(before: i64, after: i64) -> i64:
    return (before << 32) | after


def slot_before(parts: i64) -> i64:
    return parts >> 32


def slot_after(parts: i64) -> i64:
    return parts & 0xFFFFFFFF


def one_if_shortcut(parts: i64) -> i64:
    """1 for two slots and 0 for an arc, without a branch."""
    return 1 + mask_if_negative(parts)


def mask_if_negative(value: i64) -> i64:
    """Every bit or none. `cost += gain & mask` takes a minimum with no branch to mispredict."""
    return value >> 63
