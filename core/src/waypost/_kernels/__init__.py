"""The compiled part of core."""
