"""Where one gets to from each of many starts, and in what time."""

from __future__ import annotations

import numpy as np
from attrs import field, frozen

from waypost_timetable._data.feed import Array, firsts


@frozen(eq=False)
class Steps:
    """From `i` one gets to each of `to[first[i]:first[i + 1]]` in so many `seconds`."""

    first: Array
    to: Array
    seconds: Array
    _rows: dict[int, dict[int, int]] = field(factory=dict, init=False)

    @classmethod
    def of(cls, count: int, start: Array, end: Array, seconds: Array) -> Steps:
        order = np.lexsort((end, start))
        return cls(
            firsts(start[order], count),
            end[order].astype(np.int32),
            seconds[order].astype(np.int32),
        )

    def turned(self, count: int) -> Steps:
        return Steps.of(count, self.to, self.starts(), self.seconds)

    def starts(self) -> Array:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def row(self, start: int) -> dict[int, int]:
        if (row := self._rows.get(start)) is None:
            span = slice(self.first[start], self.first[start + 1])
            row = self._rows[start] = dict(
                zip(self.to[span].tolist(), self.seconds[span].tolist(), strict=True)
            )
        return row

    def fan_out(self, seconds_to: dict[int, int]) -> list[tuple[int, int]]:
        """Hands each start's seconds on to all that it leads to, such as a stop's to its ports."""
        return [(end, seconds) for start, seconds in seconds_to.items() for end in self.row(start)]
