"""Several pruners as one."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from waypost.contracts import Pruner, SearchState


@final
class AnyOf(Pruner):
    """Skips what any of them skips. `calling` is the position of the one asked last."""

    def __init__(self, pruners: list[Pruner]) -> None:
        self.pruners = pruners
        self.calling: i64 = 0

    def start(self, search: SearchState) -> None:
        for number in range(len(self.pruners)):
            self.calling = number
            self.pruners[number].start(search)

    def skip(self, tail: i64, arc: i64) -> bool:
        for number in range(len(self.pruners)):
            self.calling = number
            if self.pruners[number].skip(tail, arc):
                return True
        return False
