"""The steps that every model and solver shares, from reading a query to making its result."""
