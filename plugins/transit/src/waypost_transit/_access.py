"""A place in the form that the kernels take."""

from __future__ import annotations

from typing import Any

from attrs import frozen

from waypost_timetable import Schedule
from waypost_timetable.solving import Place, locate


@frozen
class Access:
    """A place with (port, seconds) to start from it, and (stop, seconds) to end at it."""

    place: Place
    ports: list[tuple[int, int]]
    stops: list[tuple[int, int]]


def find_access(schedule: Schedule, place: Any, leaving: bool) -> Access:
    changes = schedule.changes
    located = locate(schedule.timetable, place, changes.walks if leaving else changes.walks_to)
    ports = changes.board_ports if leaving else changes.alight_ports
    return Access(located, ports.fan_out(located.reach), list(located.reach.items()))
