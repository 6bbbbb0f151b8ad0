format: reduced_imu_nav calibration
version: 1
setup:
  configuration: 3A1G
  imu_mount_rpy: [3.1416, 0.0, 0.0]
  imu_offset: null
  antenna_offset: [1.2, 0.0, 1.5]
calibration:
  mount_pitch: {value: 0.052, sd: 0.001}
  mount_yaw: {value: -0.07, sd: 2.0e-05}
