"""Finds the heading, by weighing hypotheses against the track of the fixes."""
