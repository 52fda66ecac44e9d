"""Reads the node lists of ways in OPL, such as "n1x9.1y45.2,n2xy", where node 2 has no location."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

# Locations are in ten-millionths of a degree, as OpenStreetMap stores them.
PER_DEGREE: Final = 10_000_000
NOWHERE: Final = (1 << 31) - 1
_MINUS: Final = 45
_POINT: Final = 46
_ZERO: Final = 48
_NINE: Final = 57


@final
class NodeLists:
    """The nodes of all ways so far, one way after another, and how many each has."""

    def __init__(self) -> None:
        self.ids = vec[i64]()
        self.lat = vec[i32]()
        self.lon = vec[i32]()
        self.sizes = vec[i32]()
        self.at: i64 = 0

    def add(self, text: bytes) -> None:
        """`text` starts with the N of the list, and ends with a line end."""
        before = len(self.ids)
        self.at = 1
        while self.at < len(text) - 1:
            self.ids = append(self.ids, self._number(text, 1, 0))
            self.lon = append(self.lon, i32(self._number(text, PER_DEGREE, NOWHERE)))
            self.lat = append(self.lat, i32(self._number(text, PER_DEGREE, NOWHERE)))
            self.at += 1
        self.sizes = append(self.sizes, i32(len(self.ids) - before))

    def _number(self, text: bytes, scale: i64, missing: i64) -> i64:
        """The number after the letter at `at`, times `scale`."""
        at = start = self.at + 1
        negative = text[at] == _MINUS
        at += i64(negative)
        value: i64 = 0
        in_fraction = False
        while True:
            letter: i64 = text[at]
            if letter == _POINT:
                in_fraction = True
            elif _ZERO <= letter <= _NINE:
                value = 10 * value + letter - _ZERO
                if in_fraction:
                    scale //= 10
            else:
                break
            at += 1
        self.at = at
        if at == start:
            return missing
        return -value * scale if negative else value * scale
