"""Localize a road vehicle from GNSS and a reduced IMU."""
