"""Finds the cause of a lasting disagreement, corrects it and names it."""
