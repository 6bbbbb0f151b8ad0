# For a receiver with RTK, on a car or on a slow machine. See docs/rtk.md.
/**:
  ros__parameters:
    # Measure the antenna's place to a centimetre: every error here is an error of the output.
    # base_link is the middle of the rear axle, with x forward, y left and z up.
    # antenna_offset: [1.0, 0.0, 3.0]

    # Set this if the IMU and the fixes are stamped on one clock, as by PPS or PTP. Otherwise the
    # delay is learnt, and the position along the path is less sure by the speed times 5 to 15 ms.
    gnss_synchronized: false

    # Set this only if the driver sends no covariance. The node then cannot see a drop to float.
    # fix_sd: 0.02

    # ~/ready is false while the position's sigma is above this, in metres. A drop to float or a
    # false fix exceeds it. A car without gnss_synchronized needs about 0.3.
    ready_position_sd: 0.1
