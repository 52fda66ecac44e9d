"""The one record of what a reader repaired or dropped."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from itertools import islice

from attrs import define, field

from waypost._base.errors import InputError, WaypostWarning
from waypost._base.notebook import brief
from waypost._base.warning import warn

_EXAMPLES = 3


@define
class LoadReport:
    """`counts` says how often each thing happened, and `examples` where it first did."""

    counts: dict[str, int] = field(factory=dict)
    examples: dict[str, list[str]] = field(factory=dict)

    def add(self, what: str, places: Iterable[str], count: int = 1) -> None:
        """Record `count` cases. Only the first few `places` are read, so a generator is cheap."""
        if count:
            self.counts[what] = self.counts.get(what, 0) + int(count)
            examples = self.examples.setdefault(what, [])
            examples += islice(places, _EXAMPLES - len(examples))

    def announce(self, name: str, strict: bool = False, stacklevel: int | None = None) -> None:
        """Raise one warning if anything was repaired, or with `strict` an error."""
        if self:
            listed = "\n  " + str(self).replace("\n", "\n  ")
            if strict:
                raise InputError(
                    f"{name} needs repairs:{listed}\nMend it, or load it without strict."
                )
            message = f"{name} needed repairs:{listed}"
            if stacklevel is None:
                warn(message)
            else:
                warnings.warn(message, WaypostWarning, stacklevel=stacklevel)

    def __bool__(self) -> bool:
        return bool(self.counts)

    def __repr__(self) -> str:
        return brief(self, str(self))

    def __str__(self) -> str:
        lines = [
            f"{count:,} x {what} ({'; '.join(self.examples[what])})"
            for what, count in self.counts.items()
        ]
        return "\n".join(lines) or "nothing was repaired or dropped"
