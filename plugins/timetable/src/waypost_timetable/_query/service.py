"""Says so when there is no service, since with streets a query would still get its walks."""

from __future__ import annotations

from datetime import date

from waypost import InputError
from waypost.plugin import warn
from waypost_timetable._data.derived import TimetableData

_DAYS_SEARCHED = 370


def check_the_day(data: TimetableData, day: int, time: int) -> None:
    running = data.spans.feeds_running(day, time)
    if running == data.spans.feeds:
        return
    when = f"{date.fromordinal(day):%A %Y-%m-%d}"
    if not running:
        raise InputError(f"No trip runs on {when}.{_nearest_day(data, day)}{data.coverage()}")
    idle = " or ".join(sorted(data.spans.feeds - running))
    warn(f"No trip of the feed {idle} runs on {when}, so it adds nothing.{_nearest_day(data, day)}")


def _nearest_day(data: TimetableData, day: int) -> str:
    others = (day + sign * gap for gap in range(1, _DAYS_SEARCHED) for sign in (1, -1))
    for other in others:
        if data.spans.last_arrivals(other).keys() == data.spans.feeds:
            return f" The nearest day with full service is {date.fromordinal(other):%A %Y-%m-%d}."
    return ""
