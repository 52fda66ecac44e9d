"""Circular doubly linked lists over numbered entries."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64


@final
class Rings:
    """Every entry is in one ring, at first a ring of its own."""

    def __init__(self, count: i64) -> None:
        self.next = vec[i32](range(count))
        self.previous = vec[i32](range(count))

    def detach(self, entry: i64) -> None:
        after = self.next[entry]
        before = self.previous[entry]
        self.next[i64(before)] = after
        self.previous[i64(after)] = before
        self.isolate(entry)

    def isolate(self, entry: i64) -> None:
        """Make a ring of the entry alone, without mending the one that it was in."""
        self.next[entry] = i32(entry)
        self.previous[entry] = i32(entry)

    def join(self, one: i64, other: i64) -> None:
        """Make one ring of two."""
        after = self.next[one]
        last = self.previous[other]
        self.next[one] = i32(other)
        self.previous[other] = i32(one)
        self.next[i64(last)] = after
        self.previous[i64(after)] = last
