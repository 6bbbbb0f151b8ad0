# The public names of this release, and its defaults. Never edit this folder.
python_names: [Estimate, Fix, GnssVelocity, Heading, ImuSample, Mode, NavError, Navigator, Parameters,
  WheelSpeed]
fields:
  ImuSample: [stamp, accel, gyro]
  Fix: [stamp, lat_deg, lon_deg, alt, position_sd, status]
  GnssVelocity: [stamp, velocity, velocity_sd]
  WheelSpeed: [stamp, speed, speed_sd]
  Heading: [stamp, yaw, yaw_sd]
  Estimate: [stamp, mode, lat_deg, lon_deg, alt, velocity, rpy, body_velocity, body_rate, covariance,
    body_rate_sd, odom_position, odom_rpy, segment]
parameters: {configuration: 3A1G, terrain_predictor: true, vehicle_constraints: true, lateral_constraint: true,
  vertical_constraint: true, standstill_updates: true, speed_prior: true, vibration_odometry: true, noise_learning: true,
  terrain_by_distance: true, suspension_model: true, self_calibration: true, terrain_correlation_time: 500.0,
  terrain_sd: 0.1, output_rate: 50.0, initial_heading: null, accel_noise: 0.0015, accel_bias_sd: 0.2,
  accel_bias_drift: 0.0005, gyro_noise: 0.0002, gyro_bias_sd: 0.01, gyro_bias_drift: 1.5e-05, unmodelled_accel_noise: 0.0,
  imu_mount_rpy: null, imu_offset: null, antenna_offset: null, use_fix_velocity: true, use_wheel_speed: true,
  use_heading: true, heading_axes: auto, heading_offset: null, heading_sd: 0.02, accel_unit: auto, gyro_unit: auto,
  invert_gyro: false, fix_velocity_axes: auto, gnss_clock_offset: null, datum: null, map_crs: '', map_offset: null,
  planar: false, tf_mode: both, transform_time_offset: 0.0, map_frame: map, odom_frame: odom, base_frame: base_link,
  calibration_file: '', state_file: '', terrain_file: '', terrain_learning: true, ready_position_sd: 5.0,
  ready_heading_sd: 0.3, autoware: false, imu_topic: '', fix_topic: '', fix_velocity_topic: '', wheel_speed_topic: '',
  heading_topic: ''}
flags:
  replay: [--bag, --column, --config, --end, --find-mounting, --out, --overwrite, --save-calibration,
    --smooth, --start, --storage, -h, -p]
  learn: [--column, --config, --end, --find-mounting, --out, --start, -h, -p]
  roads: [--out, --overwrite, -h]
  play: [--column, --config, --end, --find-mounting, --ros-args, --start, --wait, -h, -p, -r]
  simulate: [--duration, --format, --imu, --imu-rate, --out, --outage, --overwrite, --road-seed, --scenario,
    --seed, --storage, --wheel-speed, -h]
  convert: [--column, --config, --end, --find-mounting, --out, --overwrite, --start, --storage, -h, -p]
  evaluate: [--column, --compare, --config, --end, --find-mounting, --jobs, --min-travel, --out, --outage-length,
    --outage-spacing, --overwrite, --reference, --start, --warm-up, -h, -p]
  paper: [--config, --jobs, --out, --overwrite, --seeds, -h, -p]
message_codes: [accel-bias-changed, accel-in-g, accel-scale, accel-unit, altitude-constant, altitude-flips,
  bag-bad-message, bag-cut-short, bag-file-missing, bag-no-metadata, bag-own-odom, bag-topic-unused, bag-unsupported-encoding,
  calibration-not-loaded, clock-jumped, clock-stepped, clock-went-back, csv-column-unused, csv-not-a-number,
  csv-row-skipped, csv-stamp-unit, csv-unknown-unit, csv-unpaired, fix-altitude, fix-coasting, fix-covariance,
  fix-early, fix-frozen, fix-missing, fix-scale, fix-sigma-degrees, fix-status-unknown, fix-stopped, fix-twice,
  fix-two-sources, fix-velocity-stopped, fix-whole-seconds, frame-id-changes, given-heading-wrong, gnss-clock,
  gnss-clock-mismatch, gnss-delay, gravity-removed, gravity-size, gyro-bias-changed, gyro-flipped, gyro-in-degrees,
  gyro-scale, gyro-unit, gyro-unrelated, heading-axes, heading-clock, heading-distrusted, heading-invalid,
  heading-ned, heading-offset, imu-axis-dead, imu-axis-dropped, imu-axis-stuck, imu-gap, imu-mirrored,
  imu-missing, imu-mounting, imu-rate, imu-stamps, imu-stamps-stuck, imu-stamps-uneven, imu-stopped, imu-sways,
  imu-two-sources, imu-unusable, imu-values, initialpose-unusable, input-unused, map-origin-unknown, mounting-changed,
  nmea-bad-sentence, no-fix, odom-transform-missing, point-not-convertible, position-reset, realigning,
  restarted, sensor-frame-unlinked, several-publishers, sources-disagree, stamps-late, stamps-unordered,
  stamps-zero, state-not-loaded, state-not-saved, static-transform-invalid, still-aligning, terrain-empty,
  terrain-not-loaded, terrain-not-saved, terrain-unused, topic-elsewhere, topic-silent, track-mirrored,
  transform-clash, vehicle-moved, velocity-axes, velocity-flat, velocity-lag, velocity-mismatch, velocity-ned,
  wheel-speed-clock, wheel-speed-distrusted, wheel-speed-stopped, wheel-speed-unused, wrong-message-type]
launch_arguments: [params_file, namespace, use_sim_time, respawn, bag, bag_rate, rviz, configuration,
  terrain_predictor, vehicle_constraints, lateral_constraint, vertical_constraint, standstill_updates,
  speed_prior, vibration_odometry, noise_learning, terrain_by_distance, suspension_model, self_calibration,
  terrain_correlation_time, terrain_sd, output_rate, initial_heading, accel_noise, accel_bias_sd, accel_bias_drift,
  gyro_noise, gyro_bias_sd, gyro_bias_drift, unmodelled_accel_noise, imu_mount_rpy, imu_offset, antenna_offset,
  use_fix_velocity, use_wheel_speed, use_heading, heading_axes, heading_offset, heading_sd, accel_unit,
  gyro_unit, invert_gyro, fix_velocity_axes, gnss_clock_offset, datum, map_crs, map_offset, planar, tf_mode,
  transform_time_offset, map_frame, odom_frame, base_frame, calibration_file, state_file, terrain_file,
  terrain_learning, ready_position_sd, ready_heading_sd, autoware, imu_topic, fix_topic, fix_velocity_topic,
  wheel_speed_topic, heading_topic]
autoware_launch_arguments: [params_file, imu_topic, fix_topic, wheel_speed_topic, error_monitor_params]
subscriptions: {/fix: sensor_msgs/msg/NavSatFix, /fix_velocity: geometry_msgs/msg/TwistWithCovarianceStamped,
  /heading: sensor_msgs/msg/Imu, /imu/data: sensor_msgs/msg/Imu, /initialpose: geometry_msgs/msg/PoseWithCovarianceStamped,
  /tf_static: tf2_msgs/msg/TFMessage, /wheel_speed: geometry_msgs/msg/TwistWithCovarianceStamped}
publishers: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, /gps/filtered: sensor_msgs/msg/NavSatFix,
  /odometry/filtered: nav_msgs/msg/Odometry, /odometry/local: nav_msgs/msg/Odometry, /pose_with_covariance: geometry_msgs/msg/PoseWithCovarianceStamped,
  /reduced_imu_nav/ready: std_msgs/msg/Bool, /tf: tf2_msgs/msg/TFMessage, /twist_with_covariance: geometry_msgs/msg/TwistWithCovarianceStamped}
services: {/fromLL: robot_localization/srv/FromLL, /reduced_imu_nav/reset: std_srvs/srv/Trigger, /reduced_imu_nav/save_calibration: std_srvs/srv/Trigger,
  /toLL: robot_localization/srv/ToLL}
with_autoware:
  subscriptions: {}
  publishers: {/localization/acceleration: geometry_msgs/msg/AccelWithCovarianceStamped, /localization/initialization_state: autoware_adapi_v1_msgs/msg/LocalizationInitializationState,
    /localization/kinematic_state: nav_msgs/msg/Odometry, /localization/pose_twist_fusion_filter/pose: geometry_msgs/msg/PoseStamped,
    /localization/pose_with_covariance: geometry_msgs/msg/PoseWithCovarianceStamped}
  services: {/localization/initialize: autoware_localization_msgs/srv/InitializeLocalization}
