# The public names of this release, and its defaults. Never edit this folder.
parameters: {configuration: 3A1G, terrain_predictor: true, vehicle_constraints: true, lateral_constraint: true,
  vertical_constraint: true, standstill_updates: true, speed_prior: true, terrain_by_distance: true, suspension_model: true,
  self_calibration: true, terrain_correlation_time: 500.0, terrain_sd: 0.1, output_rate: 50.0, initial_heading: null,
  accel_noise: 0.0015, accel_bias_sd: 0.2, accel_bias_drift: 0.0005, gyro_noise: 0.0002, gyro_bias_sd: 0.01,
  gyro_bias_drift: 1.5e-05, unmodelled_accel_noise: 0.0, imu_mount_rpy: null, imu_offset: null, antenna_offset: null,
  use_fix_velocity: true, use_wheel_speed: true, accel_unit: auto, gyro_unit: auto, invert_gyro: false,
  fix_velocity_axes: auto, gnss_clock_offset: null, datum: null, map_crs: '', map_offset: null, planar: false,
  tf_mode: both, map_frame: map, odom_frame: odom, base_frame: base_link, calibration_file: '', imu_topic: '',
  fix_topic: '', fix_velocity_topic: '', wheel_speed_topic: ''}
flags:
  replay: [--bag, --config, --end, --out, --overwrite, --save-calibration, --smooth, --start, --storage,
    -h, -p]
  play: [--config, --end, --ros-args, --start, --wait, -h, -p, -r]
  simulate: [--duration, --format, --imu, --imu-rate, --out, --outage, --overwrite, --scenario, --seed,
    --wheel-speed, -h]
  convert: [--config, --end, --out, --overwrite, --start, --storage, -h, -p]
  evaluate: [--compare, --config, --end, --jobs, --min-travel, --out, --outage-length, --outage-spacing,
    --overwrite, --reference, --start, --warm-up, -h, -p]
  paper: [--config, --jobs, --out, --overwrite, --seeds, -h, -p]
message_codes: [accel-in-g, accel-unit, bag-bad-message, bag-cut-short, bag-file-missing, bag-no-metadata,
  bag-own-odom, bag-topic-unused, calibration-not-loaded, clock-jumped, clock-went-back, csv-not-a-number,
  csv-row-skipped, csv-stamp-unit, csv-unknown-unit, fix-altitude, fix-covariance, fix-early, fix-frozen,
  fix-missing, fix-status-unknown, fix-stopped, fix-velocity-stopped, frame-id-changes, gnss-clock, gnss-clock-mismatch,
  gravity-removed, gravity-size, gyro-flipped, gyro-in-degrees, gyro-unit, gyro-unrelated, imu-axis-dead,
  imu-gap, imu-mirrored, imu-missing, imu-mounting, imu-rate, imu-stamps, imu-stamps-stuck, imu-stopped,
  imu-unusable, imu-values, initialpose-unusable, map-origin-unknown, no-fix, odom-transform-missing,
  point-not-convertible, position-reset, realigning, sensor-frame-unlinked, several-publishers, stamps-late,
  stamps-unordered, stamps-zero, static-transform-invalid, topic-elsewhere, topic-silent, transform-clash,
  velocity-axes, velocity-flat, velocity-mismatch, velocity-ned, wheel-speed-clock, wheel-speed-distrusted,
  wheel-speed-stopped, wheel-speed-unused, wrong-message-type]
launch_arguments: [params_file, configuration, imu_topic, fix_topic, fix_velocity_topic, wheel_speed_topic,
  namespace, use_sim_time, bag, bag_rate, rviz]
subscriptions: {/imu/data: sensor_msgs/msg/Imu, /fix: sensor_msgs/msg/NavSatFix, /tf_static: tf2_msgs/msg/TFMessage,
  /initialpose: geometry_msgs/msg/PoseWithCovarianceStamped}
publishers: {/odometry/filtered: nav_msgs/msg/Odometry, /pose_with_covariance: geometry_msgs/msg/PoseWithCovarianceStamped,
  /twist_with_covariance: geometry_msgs/msg/TwistWithCovarianceStamped, /gps/filtered: sensor_msgs/msg/NavSatFix,
  /tf: tf2_msgs/msg/TFMessage, /diagnostics: diagnostic_msgs/msg/DiagnosticArray}
services: {/reduced_imu_nav/reset: std_srvs/srv/Trigger, /reduced_imu_nav/save_calibration: std_srvs/srv/Trigger,
  /fromLL: robot_localization/srv/FromLL, /toLL: robot_localization/srv/ToLL}
