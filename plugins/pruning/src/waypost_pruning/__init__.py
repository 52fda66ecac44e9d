"""Pruners for Waypost: arc flags and angles."""

from waypost.plugin import link

link(__name__)
