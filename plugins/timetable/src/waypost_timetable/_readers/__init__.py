"""A reader for each timetable format, and the steps that they share."""
