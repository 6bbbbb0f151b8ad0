"""The IMU's stream: its axes, units, values and rate."""
