"""A set of small numbers that hands them out in rising order."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64

# A de Bruijn sequence: its product with a power of two has a distinct top five bits of 32.
_SEQUENCE: Final = 0x077CB531


@final
class NumberSet:
    """A bit for each number, 32 to a word."""

    def __init__(self, count: i64) -> None:
        self.words = vec[i64]([0] * ((count >> 5) + 1))
        self.listed = vec[i32]([0] * count)
        self.count: i64 = 0
        self.bit_of = vec[i32]([0] * 32)
        for bit in range(i64(32)):
            self.bit_of[((_SEQUENCE << bit) >> 27) & 31] = i32(bit)

    def add(self, number: i64) -> None:
        self.words[number >> 5] |= i64(1) << (number & 31)

    def take(self) -> i64:
        """Moves all to `listed`, and says how many they are."""
        words, listed, bit_of = self.words, self.listed, self.bit_of
        count: i64 = 0
        for index in range(len(words)):
            word = words[index]
            words[index] = 0
            while word != 0:
                lowest = word & -word
                listed[count] = i32(index << 5) + bit_of[((lowest * _SEQUENCE) >> 27) & 31]
                count += 1
                word ^= lowest
        self.count = count
        return count
