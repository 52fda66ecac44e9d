"""Tests and choices without a branch, for loops in which one would be mispredicted.

A *mask* has every bit set for yes, and none for no. The C compiler inlines these functions.
"""

from __future__ import annotations

from mypy_extensions import i64


def mask_if_negative(value: i64) -> i64:
    return value >> 63


def choose(mask: i64, if_set: i64, if_clear: i64) -> i64:
    return if_clear ^ ((if_clear ^ if_set) & mask)
