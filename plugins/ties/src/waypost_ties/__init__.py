"""Tie-breakers for Waypost: which of two equally cheap paths to keep."""

from waypost.plugin import link

link(__name__)
