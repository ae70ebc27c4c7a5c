"""Finds the stations where a default method is far off."""
