"""Seeded drives with known truth, from a vehicle model that shares no equations with the filter."""

from .drive import Drive, simulate
from .manoeuvres import Manoeuvre, accelerate, brake, cruise, park, reverse, three_point_turn, turn

__all__ = [
    "Drive",
    "Manoeuvre",
    "accelerate",
    "brake",
    "cruise",
    "park",
    "reverse",
    "simulate",
    "three_point_turn",
    "turn",
]
