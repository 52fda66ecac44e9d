"""Counts of a query's work."""

from __future__ import annotations

from attrs import frozen


@frozen
class Stats:
    """The work that a query took. A node that is scanned twice counts twice."""

    settled: int = 0
    relaxed: int = 0
    pushes: int = 0
    pops: int = 0
