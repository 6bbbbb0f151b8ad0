# Honeywell HG1700, the tactical-grade IMU of Sun, Petovello and Cannon (2008).
# The biases are the paper's; their drift is typical of the class. White noise keeps its default,
# which is above these sensors' own and so on the safe side. consumer_mems.yaml shows what else to set.
/**:
  ros__parameters:
    accel_bias_sd: 0.0098     # m/s^2: 1 milli-g
    accel_bias_drift: 4.0e-5  # m/s^2/sqrt(s)
    gyro_bias_sd: 4.85e-6     # rad/s: 1 degree an hour
    gyro_bias_drift: 4.0e-8   # rad/s/sqrt(s)
