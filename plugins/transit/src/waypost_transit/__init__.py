"""Timetable solvers for Waypost: RAPTOR and the connection scan."""

from waypost.plugin import link

link(__name__)
