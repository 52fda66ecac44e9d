"""The graph that solvers search, and the routes and trees read back from it."""
