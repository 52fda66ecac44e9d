"""Roads as arrays, what is worked out from them, and the scenarios laid over them."""
