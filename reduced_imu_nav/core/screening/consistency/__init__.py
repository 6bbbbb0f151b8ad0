"""The IMU against gravity and the GNSS track, which shows how it is misread."""
