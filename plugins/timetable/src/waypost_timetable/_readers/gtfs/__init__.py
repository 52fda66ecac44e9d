"""The GTFS reader, with a module for each group of a feed's files."""
