"""Remembered roads: what they are, how a drive is turned into them, and how passes merge."""
