"""Label-correcting methods for Waypost, which scan nodes without sorting them."""

from waypost.plugin import link

link(__name__)
