"""Stamps: the IMU's own, and those of the other inputs against them."""
