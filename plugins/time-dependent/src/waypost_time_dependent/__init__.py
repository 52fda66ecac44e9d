"""Time-dependent graph models of timetables for Waypost."""

from waypost.plugin import link

link(__name__)
