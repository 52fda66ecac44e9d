"""Arithmetic in place of branches that a processor cannot predict, and pairs in one word."""

from __future__ import annotations

from mypy_extensions import i64


def one_if_never(value: i64) -> i64:
    """1 for NEVER, and 0 for any lower value from -1 up."""
    return ((value + 1) >> 31) & 1


def if_negative(test: i64, value: i64) -> i64:
    """`value` if `test` is negative, and else 0."""
    return value & (test >> 63)


def lesser(one: i64, other: i64) -> i64:
    """Of two values from 0 to NEVER."""
    gain = other - one
    return (one + (gain & (gain >> 63))) & 0xFFFFFFFF


def either_not_negative(one: i64, other: i64) -> bool:
    """One branch for the caller, where `or` would make two."""
    return one & other >= 0


def time_of(event: i64) -> i64:
    """An *event* is a time in the high half of a word and a port in the low half."""
    return (event >> 32) & 0xFFFFFFFF


def port_of(event: i64) -> i64:
    return event & 0xFFFFFFFF
