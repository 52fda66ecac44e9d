"""From files to a road network."""
