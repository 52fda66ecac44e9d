"""The `new-plugin` command."""
