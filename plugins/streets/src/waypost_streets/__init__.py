"""Door to door for Waypost. It adds the option `streets` to `waypost.load`."""
