"""Timetables as graphs: the base of the dated models, and the condensed model."""
