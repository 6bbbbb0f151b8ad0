controller_server:
  ros__parameters:
    controller_frequency: 20.0
    odom_topic: /odometry/filtered
