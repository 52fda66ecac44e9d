"""ZEITVS: a station's times are on its own clock."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from attrs import evolve

from waypost_timetable._data.clock import DAY, day_start, local_time
from waypost_timetable._readers.hafas.days import TrafficDays
from waypost_timetable._readers.hafas.files import HafasFiles
from waypost_timetable._readers.hafas.trains import Halt

_OFFSET = r"[-+]\d{4}"
# To show times in: by the usual offset, for a station that has summer time.
_EUROPEAN = {0: "Europe/London", 3600: "Europe/Berlin", 7200: "Europe/Helsinki"}


class _Clock(NamedTuple):
    """Seconds ahead of UTC: usually, and as (offset, first day, day after the last) in summers."""

    usual: int
    summers: tuple[tuple[int, int, int], ...]

    def offset(self, day: int) -> int:
        return next((ahead for ahead, start, end in self.summers if start <= day < end), self.usual)


def _seconds(offset: str) -> int:
    return int(f"{offset[0]}1") * (3600 * int(offset[1:3]) + 60 * int(offset[3:]))


def _day(text: str) -> int:
    return datetime.strptime(text, "%d%m%Y").toordinal()


class Zones:
    """A line holds from its station's number up to the next line's. The first is the timetable's own."""

    def __init__(self, files: HafasFiles, days: TrafficDays, zone: str) -> None:
        clocks: dict[str, _Clock] = {}
        for place, row in files.rows("zones", rf"(\d{{7}}) +(?:(\d{{7}})|({_OFFSET})([^%]*))"):
            summers = re.findall(rf"({_OFFSET}) +(\d{{8}}) +\d{{4}} +(\d{{8}})", row[4] or "")
            try:
                periods = tuple((_seconds(ahead), _day(a), _day(b)) for ahead, a, b in summers)
                clocks[row[1]] = clocks[row[2]] if row[2] else _Clock(_seconds(row[3]), periods)
            except (KeyError, ValueError):
                files.report.add("unreadable line of zones, dropped", [place])
        self._starts, self._days = sorted(clocks), days
        self._clocks = [clocks[start] for start in self._starts]
        self._own = clocks.get("0000000")
        self._zone = zone
        if self._own and days.first and not self._fits(self._own, days.first):
            what = f"ZEITVS does not fit the zone {zone}; set the option timezone"
            files.report.add(what, [files.source.name])

    def _fits(self, clock: _Clock, day: int) -> bool:
        return self._own_offset(day) in (clock.usual, clock.usual + 3600 * bool(clock.summers))

    def _own_offset(self, day: int) -> int:
        offset = local_time(day_start(day, self._zone) + DAY // 2, self._zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    def _foreign(self, station: str) -> _Clock | None:
        index = bisect_right(self._starts, station) - 1
        return None if index < 0 or self._clocks[index] == self._own else self._clocks[index]

    def zone_of(self, station: str) -> str:
        """Empty for the timetable's own."""
        if (clock := self._foreign(station)) is None:
            return ""
        hours, minutes = divmod(abs(clock.usual) // 60, 60)
        fixed = f"{'-' if clock.usual < 0 else '+'}{hours:02}:{minutes:02}"
        return _EUROPEAN.get(clock.usual, fixed) if clock.summers else fixed

    def converted(self, halts: list[Halt], days: int) -> Iterator[tuple[list[Halt], int]]:
        """The halts on the timetable's clock, for each group of days on which they read the same."""
        clocks = [self._foreign(halt.station) for halt in halts] if self._starts else []
        if not any(clocks):
            yield halts, days
            return
        groups: dict[tuple[int, ...], int] = defaultdict(int)
        for bit in (bit for bit in range(days.bit_length()) if days >> bit & 1):
            day = (self._days.first or date.min.toordinal()) + bit
            own = self._own.offset(day) if self._own else self._own_offset(day)
            groups[tuple(own - clock.offset(day) if clock else 0 for clock in clocks)] |= 1 << bit
        for shifts, group in groups.items():
            # A train that now starts before midnight belongs to the day before.
            early = halts[0].departure >= 0 and halts[0].departure + shifts[0] < 0
            moved = [
                _moved(halt, shift + DAY * early) for halt, shift in zip(halts, shifts, strict=True)
            ]
            yield moved, group >> (early and self._days.first is not None)


def _moved(halt: Halt, seconds: int) -> Halt:
    times = (
        max(time + seconds, 0) if time >= 0 else time for time in (halt.arrival, halt.departure)
    )
    return evolve(halt, **dict(zip(("arrival", "departure"), times, strict=True)))  # type: ignore[arg-type]
