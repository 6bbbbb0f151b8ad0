# For Nav2, in place of AMCL or of robot_localization's EKFs and navsat_transform: docs/nav2.md.
/**:
  ros__parameters:
    # Nav2's costmaps are flat: no z, roll or pitch.
    planar: true

    # map→odom and odom→base_link. If your base already publishes odom→base_link, use map_to_odom.
    tf_mode: both
    map_frame: map
    odom_frame: odom
    # The root of the vehicle's frames: base_footprint, if base_link hangs from that.
    base_frame: base_link

    output_rate: 50.0
    # So that a lookup of map→odom at the present need not wait for the next estimate.
    transform_time_offset: 0.1

    # Keep the map's origin, the calibration and the parked pose for the next start.
    # state_file: ~/.ros/reduced_imu_nav_state.yaml

    # Latitude, longitude and altitude of the map's origin. Without it or state_file the origin is
    # each run's first fix, and saved maps and goals do not fit the next run.
    # datum: [48.137154, 11.576124, 565.0]
