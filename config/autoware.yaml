# For Autoware, as its localizer, with NDT or without, or as a source of its EKF: docs/autoware.md.
/**:
  ros__parameters:
    # CHANGE THESE to match map_projector_info.yaml. They are the MGRS square 54SUE (Tokyo):
    # its UTM zone, and the easting, northing and height of its south-west corner.
    map_crs: EPSG:32654
    map_offset: [300000.0, 3900000.0, 0.0]

    # Autoware has no odom frame. Use none when its ekf_localizer runs, as that publishes the TF.
    tf_mode: map_to_base
    map_frame: map
    base_frame: base_link

    output_rate: 50.0

    # NDT always reports 0.15 m, which Autoware's EKF averages down as if scans were independent.
    # This node does not, so give NDT's real error over that. Autoware's monitor passes up to 0.5.
    map_pose_sd_factor: 0.5

    # Keep the calibration and the parked pose, so that Autoware can engage from a standing start.
    # state_file: ~/.ros/reduced_imu_nav_state.yaml
