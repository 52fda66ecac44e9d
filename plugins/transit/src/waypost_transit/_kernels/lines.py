"""Lines of times, with a slot for each of many searches, in loops that gcc vectorises.

For that the count is a constant, and the lengths are checked first.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

SLOTS: Final = 64
# Later than any time, and a walk can still be added to it.
LATE: Final = 1 << 30


def new_lines(count: i64) -> vec[vec[i32]]:
    blank = vec[i32]([i32(LATE)] * SLOTS)
    return vec[vec[i32]]([blank[:] for _ in range(count)])


def clear(out: vec[i32]) -> None:
    if len(out) < SLOTS:
        raise ValueError
    for slot in range(i64(SLOTS)):
        out[slot] = LATE


def lower(out: vec[i32], line: vec[i32], seconds: i32) -> None:
    if len(out) < SLOTS or len(line) < SLOTS:
        raise ValueError
    for slot in range(i64(SLOTS)):
        offer, held = line[slot] + seconds, out[slot]
        out[slot] = offer if offer < held else held


def beats(line: vec[i32], other: vec[i32]) -> bool:
    """Whether it is earlier in any slot."""
    if len(line) < SLOTS or len(other) < SLOTS:
        raise ValueError
    signs: i32 = 0
    for slot in range(i64(SLOTS)):
        signs |= line[slot] - other[slot]
    return signs < 0


def take(out: vec[i32], line: vec[i32]) -> i32:
    """Copies the line, and gives its earliest time."""
    if len(out) < SLOTS or len(line) < SLOTS:
        raise ValueError
    least: i32 = LATE
    for slot in range(i64(SLOTS)):
        out[slot] = time = line[slot]
        least = time if time < least else least
    return least


def ride_one_hop(
    out: vec[i32],
    held: vec[i32],
    aboard: vec[i32],
    ready: vec[i32],
    leaves: tuple[i32, i32, i32, i32],
    arrives: tuple[i32, i32, i32, i32],
) -> i32:
    """Each slot takes the first of four runs that it can, unless it has `held` an earlier one.

    It gives the earliest time of those who are too late for all four.
    """
    if len(out) < SLOTS or len(held) < SLOTS or len(aboard) < SLOTS or len(ready) < SLOTS:
        raise ValueError
    first, second, third, fourth = leaves
    by_first, by_second, by_third, by_fourth = arrives
    left: i32 = LATE
    for slot in range(i64(SLOTS)):
        seated, waiting, arrival = aboard[slot], ready[slot], held[slot]
        time = waiting if waiting < seated else seated
        # A run that has gone counts as LATE, a bit above every time.
        one = by_first | ((first - time) >> 31 & LATE)
        two = by_second | ((second - time) >> 31 & LATE)
        three = by_third | ((third - time) >> 31 & LATE)
        is_late = (fourth - time) >> 31 & LATE
        out[slot] = _min(_min(_min(one, two), _min(three, by_fourth | is_late)), arrival)
        left = _min(left, time | (is_late ^ LATE))
    return left


def gains_by_boarding(
    arrival: vec[i32], best: vec[i32], aboard: vec[i32], ready: vec[i32], leaves: i32
) -> bool:
    """Whether a slot that beats `best` catches a run that `leaves` before it would come aboard."""
    if len(arrival) < SLOTS or len(best) < SLOTS or len(aboard) < SLOTS or len(ready) < SLOTS:
        raise ValueError
    signs: i32 = 0
    for slot in range(i64(SLOTS)):
        signs |= (arrival[slot] - best[slot]) & (leaves - aboard[slot]) & ~(leaves - ready[slot])
    return signs < 0


def _min(one: i32, other: i32) -> i32:
    return one if one < other else other
