"""Finds the cause of a lasting disagreement, mends it and names it."""
