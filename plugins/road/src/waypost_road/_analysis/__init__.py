"""What a search from many sources shows: coverage and areas."""
