reduced_imu_nav:
  ros__parameters:
    configuration: 3A1G
    terrain_predictor: true
    vehicle_constraints: true
    lateral_constraint: true
    vertical_constraint: true
    standstill_updates: true
    speed_prior: true
    terrain_by_distance: true
    suspension_model: true
    self_calibration: true
    terrain_correlation_time: 500.0
    terrain_sd: 0.1
    output_rate: 1.0
    accel_noise: 0.0015
    accel_bias_sd: 0.2
    accel_bias_drift: 0.0005
    gyro_noise: 0.0002
    gyro_bias_sd: 0.01
    gyro_bias_drift: 1.5e-05
    unmodelled_accel_noise: 0.0
    use_fix_velocity: true
    use_wheel_speed: true
    accel_unit: auto
    gyro_unit: auto
    invert_gyro: false
    fix_velocity_axes: auto
    map_crs: ''
    planar: false
    tf_mode: both
    map_frame: map
    odom_frame: odom
    base_frame: base_link
    calibration_file: ''
    imu_topic: ''
    fix_topic: ''
    fix_velocity_topic: ''
    wheel_speed_topic: ''
    imu_mount_rpy: [0.0, 0.0, 0.0]
    antenna_offset: [0.0, 0.0, 0.0]
    imu_offset: [0.0, 0.0, 0.0]
    datum: [51.0, -114.0, 1100.0]
    gnss_clock_offset: 0.0
