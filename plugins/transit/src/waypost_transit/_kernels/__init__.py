"""The compiled part of this plugin."""
