"""The formats that core reads by itself."""
