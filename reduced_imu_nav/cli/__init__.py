"""The `reduced-imu-nav` command, one file for each subcommand."""
