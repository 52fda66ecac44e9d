"""Timetables for Waypost: their readers, the rules of changing, and journeys.

`Timetable`, `Journey`, `Leg`, `Call` and `Stop` are what users meet. The other names are for
plugins that add a timetable model or solver.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from waypost.plugin import lazy_names
from waypost_timetable._data.options import MODEL_OPTIONS

if TYPE_CHECKING:
    from waypost_timetable._data.changes import Changes
    from waypost_timetable._data.stop import Stop
    from waypost_timetable._models.model import Stage, TimetableModel
    from waypost_timetable._query.schedule import Schedule
    from waypost_timetable._results.journey import Journey
    from waypost_timetable._results.leg import Call, Leg
    from waypost_timetable._timetable import Timetable

__all__ = [
    "MODEL_OPTIONS",
    "Call",
    "Changes",
    "Journey",
    "Leg",
    "Schedule",
    "Stage",
    "Stop",
    "Timetable",
    "TimetableModel",
]

__getattr__ = lazy_names(
    __name__,
    [
        "_data.stop",
        "_data.changes",
        "_results.leg",
        "_results.journey",
        "_timetable",
        "_query.schedule",
        "_models.model",
    ],
)
