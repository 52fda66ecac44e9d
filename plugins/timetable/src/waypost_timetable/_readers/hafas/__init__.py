"""The HAFAS reader, with its files, trains and traffic days."""
