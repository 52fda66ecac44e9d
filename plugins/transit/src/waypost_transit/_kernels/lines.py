"""Lines of times, with a slot for each of many searches, in loops that gcc vectorises.

For that the count is a constant, and the lengths are checked first.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

SLOTS: Final = 64
# Where a line has its slots. So CPython's allocator leaves them aligned, which is only for speed.
FIRST: Final = 6
END: Final = FIRST + SLOTS
WIDTH: Final = END
# Later than any time, and a walk can still be added to it.
LATE: Final = 1 << 30


def new_lines(count: i64) -> vec[vec[i32]]:
    blank = vec[i32]([i32(LATE)] * WIDTH)
    return vec[vec[i32]]([blank[:] for _ in range(count)])


def lines_in_order(count: i64, order: vec[i32]) -> vec[vec[i32]]:
    """Those in `order` are made first, and so mostly lie side by side in memory."""
    blank = vec[i32]([i32(LATE)] * WIDTH)
    lines = vec[vec[i32]]([vec[i32]()] * count)
    for turn in range(len(order) + count):
        number = i64(order[turn]) if turn < len(order) else turn - len(order)
        if len(lines[number]) == 0:
            lines[number] = blank[:]
    return lines


def clear(out: vec[i32]) -> None:
    if len(out) < END:
        raise ValueError
    for slot in range(i64(FIRST), i64(END)):
        out[slot] = LATE


def touch(line: vec[i32]) -> i32:
    """Reads from each of its cache lines."""
    if len(line) < END:
        raise ValueError
    return line[FIRST] ^ line[FIRST + 16] ^ line[FIRST + 32] ^ line[FIRST + 48] ^ line[END - 1]


def lower(out: vec[i32], line: vec[i32], seconds: i32) -> None:
    if len(out) < END or len(line) < END:
        raise ValueError
    for slot in range(i64(FIRST), i64(END)):
        offer, held = line[slot] + seconds, out[slot]
        out[slot] = offer if offer < held else held


def beats(line: vec[i32], other: vec[i32]) -> bool:
    """Whether it is earlier in any slot."""
    if len(line) < END or len(other) < END:
        raise ValueError
    signs: i32 = 0
    for slot in range(i64(FIRST), i64(END)):
        signs |= line[slot] - other[slot]
    return signs < 0


def summary(line: vec[i32]) -> tuple[i32, i32, i64]:
    """Its earliest and its latest time, and their sum, which falls whenever any time does."""
    if len(line) < END:
        raise ValueError
    least: i32 = LATE
    most: i32 = 0
    total: i64 = 0
    for slot in range(i64(FIRST), i64(END)):
        time = line[slot]
        least, most = _min(least, time), time if time > most else most
        total += i64(time)
    return least, most, total


def improve(out: vec[i32], line: vec[i32]) -> i32:
    """As `lower`. It gives the earliest of the times that changed."""
    if len(out) < END or len(line) < END:
        raise ValueError
    least: i32 = LATE
    for slot in range(i64(FIRST), i64(END)):
        offer, held = line[slot], out[slot]
        out[slot] = _min(offer, held)
        least = _min(least, offer | (~(offer - held) >> 31 & LATE))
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
    if len(out) < END or len(held) < END or len(aboard) < END or len(ready) < END:
        raise ValueError
    first, second, third, fourth = leaves
    by_first, by_second, by_third, by_fourth = arrives
    left: i32 = LATE
    for slot in range(i64(FIRST), i64(END)):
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
    if len(arrival) < END or len(best) < END or len(aboard) < END or len(ready) < END:
        raise ValueError
    signs: i32 = 0
    for slot in range(i64(FIRST), i64(END)):
        signs |= (arrival[slot] - best[slot]) & (leaves - aboard[slot]) & ~(leaves - ready[slot])
    return signs < 0


def _min(one: i32, other: i32) -> i32:
    return one if one < other else other
