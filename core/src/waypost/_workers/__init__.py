"""Runs the items of one job in other processes, and hands back their results in order."""
