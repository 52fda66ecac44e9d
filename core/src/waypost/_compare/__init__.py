"""Racing strategies against each other."""
