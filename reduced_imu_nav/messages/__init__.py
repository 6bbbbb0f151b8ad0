"""ROS-shaped messages to samples and back, for rclpy's and the bag reader's objects alike."""
