"""Speeds by time of day, as piecewise-linear curves."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE

_DAY_MS: Final = 86_400_000
# Adding this pushes a float's fraction out of its digits.
_NO_FRACTION: Final = 4503599627370496.0


def whole(value: float) -> i64:
    """Rounds a cost as numpy does, with halves to the even side."""
    return i64((value + _NO_FRACTION) - _NO_FRACTION)


@final
class Curves:
    """Curve `c` has the corners from `first[c]` on, in seconds and metres per second."""

    def __init__(
        self,
        of_arc: vec[i32],
        first: vec[i32],
        times: vec[float],
        speeds: vec[float],
        fastest: vec[float],
    ) -> None:
        self.of_arc = of_arc
        self.first = first
        self.times = times
        self.speeds = speeds
        self.fastest = fastest

    def speed(self, curve: i64, time: i64) -> float:
        """At a time in milliseconds, or for NONE the highest of the day."""
        if time == NONE:
            return self.fastest[curve]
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
        return min(speed, self.fastest[curve])
