"""Turns the tracks of those runs into errors and statistics."""
