"""Limits on a number's size."""

from __future__ import annotations


def clipped(value: float, limit: float) -> float:
    """Return `value`, but no further from zero than `limit`. This is faster than min and max."""
    return -limit if value < -limit else value if value < limit else limit
