# Cloud Cap Crista, the MEMS-grade IMU of Sun, Petovello and Cannon (2008).
# Biases and noise are the middles of the paper's ranges; the drift is typical of the class.
# consumer_mems.yaml shows what else to set.
/**:
  ros__parameters:
    accel_noise: 0.0343       # m/s^2/sqrt(Hz): 3.5 milli-g
    accel_bias_sd: 0.4        # m/s^2
    accel_bias_drift: 8.0e-4  # m/s^2/sqrt(s)
    gyro_noise: 1.21e-3       # rad/s/sqrt(Hz): 250 degrees an hour
    gyro_bias_sd: 0.017       # rad/s: 3500 degrees an hour
    gyro_bias_drift: 4.0e-5   # rad/s/sqrt(s)
