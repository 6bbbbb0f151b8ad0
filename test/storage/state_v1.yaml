format: reduced_imu_nav state
version: 1
origin: {lat_deg: 51.08, lon_deg: -114.13, alt: 1100.5}
parked: {yaw: 1.7, yaw_sd: 0.02, lat_deg: 51.0812, lon_deg: -114.1297, alt: 1102.25,
  position_sd: 0.6, alt_sd: 1.2}
setup:
  configuration: 3A1G
  imu_mount_rpy: null
  imu_offset: null
  antenna_offset: [1.0, 0.0, 1.5]
calibration:
  gyro_bias_z: {value: -0.0021, sd: 4.0e-05}
  heading_is_ned: {value: 1.0, sd: 0.0}
