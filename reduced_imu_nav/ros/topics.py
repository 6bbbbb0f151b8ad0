"""The node's sensor topics, by role. The launch file reads this too, so it imports nothing."""

TOPICS = {
    "imu": "imu/data",
    "fix": "fix",
    "fix_velocity": "fix_velocity",
    "wheel_speed": "wheel_speed",
    "heading": "heading",
}
