"""A stop as users see it."""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class Stop:
    """A stop or a station. For a point at either end of a journey, `id` is None."""

    id: str | None
    name: str
    platform: str | None = None
    lat: float | None = None
    lon: float | None = None

    def __str__(self) -> str:
        return f"{self.name}, platform {self.platform}" if self.platform else self.name
