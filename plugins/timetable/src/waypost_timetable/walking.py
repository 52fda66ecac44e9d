"""What a plugin builds on to give a timetable its own walks, as waypost-streets does."""

from waypost_timetable._data.footways import Footways, Ground
from waypost_timetable._timetable import with_footways

__all__ = ["Footways", "Ground", "with_footways"]
