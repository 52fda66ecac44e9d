"""Customizable contraction hierarchies for Waypost."""

from waypost.plugin import link

link(__name__)
