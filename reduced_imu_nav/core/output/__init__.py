"""Turns the filter's state into estimates, and into the pose in odom."""
