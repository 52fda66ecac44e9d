"""Two searches that grow towards each other."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from waypost._kernels.search import Search
from waypost.contracts import NONE

_LEAST_TURN: Final = 8


@final
class Meeting:
    """Both searches have begun. Each looks up the nodes that it scans in the other's labels.

    A search's *radius* is a key below which nothing waits. Any path that is still unknown costs
    at least the sum of the two radii, so the best known one is final once that sum reaches it.
    """

    def __init__(self, forward: Search, backward: Search, limit: i64) -> None:
        self.forward = forward
        self.backward = backward
        self.cost = limit + 1
        self.node: i64 = NONE
        forward.opposite = backward
        backward.opposite = forward

    def advance(self, pops: i64) -> bool:
        last_pop = self._pops() + pops
        while self._pops() < last_pop:
            # Growing the side with the smaller frontier keeps the two searches about equally large.
            forwards = self.forward.waiting <= self.backward.waiting
            side = self.forward if forwards else self.backward
            other = self.backward if forwards else self.forward
            side.cutoff = self.cost - 1 - _radius(other)
            side.meeting_cost = self.cost
            finished = side.advance(_LEAST_TURN + (side.pops >> 6))
            if side.meeting_cost < self.cost:
                self.cost = side.meeting_cost
                self.node = side.meeting_node
            if finished:
                return True
        return False

    def _pops(self) -> i64:
        return self.forward.pops + self.backward.pops


def _radius(search: Search) -> i64:
    bound = min(search.queue.lower_bound(), search.limit)
    return max(bound, search.last_key if search.exact_order else 0)
