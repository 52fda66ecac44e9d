"""Heuristics for Waypost: straight-line A*, landmarks, and the target as a landmark."""

from waypost.plugin import link

link(__name__)
