"""The filter: no ROS, no files, no clock, no printing."""
