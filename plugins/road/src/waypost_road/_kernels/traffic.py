"""Arc costs from piecewise-linear speeds."""

from __future__ import annotations

import math
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, ArcCosts

_DAY_MS: Final = 86_400_000


@final
class Traffic(ArcCosts):
    """An arc is driven at the speed that holds when it is entered. Times are milliseconds."""

    def __init__(
        self,
        curve: vec[i32],
        metres: vec[float],
        least: vec[i64],
        first: vec[i32],
        times: vec[float],
        speeds: vec[float],
    ) -> None:
        self.curve = curve
        self.metres = metres
        self.least = least
        self.first = first
        self.times = times
        self.speeds = speeds

    def lay_over(self, state_arc: vec[i32], move_arc: vec[i32], move_extra: vec[i64]) -> None:
        self.state_arc = state_arc
        self.move_arc = move_arc
        self.move_extra = move_extra

    def cost(self, arc: i64, time: i64) -> i64:
        return self.driving(i64(self.move_arc[arc]), time) + self.move_extra[arc]

    def exit_cost(self, site: i64, least: i64, time: i64) -> i64:
        arc = i64(self.state_arc[site])
        if least == 0:
            return 0
        return i64(float(least) / float(self.least[arc]) * float(self.driving(arc, time)) + 0.5)

    def driving(self, arc: i64, time: i64) -> i64:
        curve = i64(self.curve[arc])
        if curve == NONE or self.least[arc] == INFINITY:
            return self.least[arc]
        second = float(time % _DAY_MS) / 1000.0
        low = i64(self.first[curve])
        high = i64(self.first[curve + 1]) - 1
        while high - low > 1:
            middle = (low + high) >> 1
            if self.times[middle] <= second:
                low = middle
            else:
                high = middle
        share = (second - self.times[low]) / (self.times[high] - self.times[low])
        speed = self.speeds[low] + share * (self.speeds[high] - self.speeds[low])
        return max(i64(math.floor(1000.0 * self.metres[arc] / speed + 0.5)), self.least[arc])

    def driving_each(self, arcs: vec[i32], times: vec[i64]) -> vec[i64]:
        return vec[i64](
            [self.driving(i64(arcs[index]), times[index]) for index in range(len(arcs))]
        )
