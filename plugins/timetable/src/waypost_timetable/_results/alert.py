"""What an operator tells its riders."""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class Alert:
    """`effect` is GTFS-Realtime's, such as "DETOUR". The texts may be empty."""

    effect: str
    header: str
    description: str
    url: str
