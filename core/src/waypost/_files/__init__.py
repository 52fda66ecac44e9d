"""Reading files as people save them, and the saved format."""
