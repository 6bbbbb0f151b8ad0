"""Geodesy, rotations, poses and the map frame."""
