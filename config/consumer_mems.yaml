# The defaults, which suit a consumer MEMS IMU. Copy this file as the start of your own, and give it
# to the launch file as params_file:=FILE or to `reduced-imu-nav replay` as --config FILE.
#
# The values behind a # are examples. docs/parameters.md has every parameter and its default.
/**:
  ros__parameters:
    # The vehicle axes that your IMU has; the others are never read.
    #   2A1G  accelerometers x and y, gyro z
    #   3A1G  accelerometer z too
    #   3A3G  all six
    configuration: 3A1G

    # Where the sensors are in base_link (x forward, y left, z up), in rad and m. Left unset, these
    # come from /tf_static. This IMU is upside down, and the antenna is on the roof.
    # imu_mount_rpy: [3.1416, 0.0, 0.0]
    # imu_offset: [0.5, 0.0, 0.3]
    # antenna_offset: [1.2, 0.0, 1.5]

    # The map's origin: latitude and longitude in degrees, and height above the ellipsoid in m.
    # Left unset, it is the first good fix, so without state_file the map moves at each start.
    # datum: [51.08, -114.13, 1100.0]

    # Where another node publishes odom to base_link, publish only map to odom.
    # tf_mode: map_to_odom

    # Estimates per second.
    # output_rate: 20.0

    # Keep the map's origin, the calibration and the parked pose for the next start.
    # state_file: ~/.ros/reduced_imu_nav_state.yaml
    # Remembers the roads driven, for later outages. The file shows where the vehicle has been.
    # terrain_file: ~/.ros/reduced_imu_nav_roads.db

    # For a vehicle that slides sideways, or rides on a ferry.
    # vehicle_constraints: false
