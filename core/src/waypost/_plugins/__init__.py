"""Hooks and offers, and finding and linking the installed plugins."""
