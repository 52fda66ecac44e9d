"""The contracts for models and solvers, and what a router hands them."""
