"""Fault isolation and recovery: finds which source is wrong, corrects for it and names it."""
