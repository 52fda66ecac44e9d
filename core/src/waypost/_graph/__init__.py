"""Graphs as arrays, and the paths and labels that searches find in them."""
