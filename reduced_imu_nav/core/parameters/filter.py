"""Parameters of the filter and its components."""

from __future__ import annotations

from dataclasses import dataclass

from ..parameter_declaration import number, switch, text


@dataclass(frozen=True, kw_only=True)
class FilterParameters:
    """Filter."""

    configuration: str = text(
        "3A1G",
        "The IMU's axes that are read. 2A1G is accelerometers x and y and gyro z, 3A1G adds "
        "accelerometer z, and 3A3G is all six.",
        choices=("2A1G", "3A1G", "3A3G"),
    )
    terrain_predictor: bool = switch(
        True, "Estimate pitch and roll. When false, a reduced IMU is taken to be level."
    )
    vehicle_constraints: bool = switch(
        True, "Use what a road vehicle can and cannot do. When false, this is the paper's filter."
    )
    lateral_constraint: bool = switch(True, "The rear axle does not slide sideways.")
    vertical_constraint: bool = switch(True, "The vehicle does not leave the road.")
    standstill_updates: bool = switch(True, "Detect stops, and hold velocity and heading in them.")
    speed_prior: bool = switch(
        True, "In an outage, take a small, lasting acceleration to be the road's slope."
    )
    vibration_odometry: bool = switch(
        True, "In an outage, read the speed from how the road and the wheels shake the IMU."
    )
    noise_learning: bool = switch(
        True, "Learn the sensors' real noise, how well the constraints hold, and the terrain."
    )
    terrain_by_distance: bool = switch(True, "Terrain changes with distance, and not with time.")
    suspension_model: bool = switch(True, "Estimate squat, body roll and sideslip.")
    self_calibration: bool = switch(
        True, "Estimate residual mounting, scale factors, lever arms and time offsets."
    )
    terrain_correlation_time: float = number(
        500.0, "s", (1.0, 1e6), "Correlation time of the paper's Gauss-Markov pitch and roll."
    )
    terrain_sd: float = number(
        0.1, "rad", (1e-4, 1.0), "Steady-state sigma of the paper's Gauss-Markov pitch and roll."
    )
    output_rate: float = number(
        50.0, "Hz", (0.1, 1000.0), "Estimates per second, at most one for each IMU sample."
    )
    initial_heading: float | None = number(
        None, "rad", (-6.3, 6.3), "Yaw at the start (0 at east, anticlockwise), if it is known."
    )
    accel_noise: float = number(
        0.0015,
        "m/s²/√Hz",
        (1e-6, 10.0),
        "White noise of the accelerometers; vibration is measured.",
    )
    accel_bias_sd: float = number(0.2, "m/s²", (1e-6, 5.0), "Accelerometer bias at turn-on.")
    accel_bias_drift: float = number(
        5e-4, "m/s²/√s", (0.0, 1.0), "Random walk of the accelerometer biases."
    )
    gyro_noise: float = number(2e-4, "rad/s/√Hz", (1e-8, 1.0), "White noise of the gyros.")
    gyro_bias_sd: float = number(0.01, "rad/s", (1e-8, 1.0), "Gyro bias at turn-on.")
    gyro_bias_drift: float = number(
        1.5e-5, "rad/s/√s", (0.0, 1.0), "Random walk of the gyro biases."
    )
    unmodelled_accel_noise: float = number(
        0.0,
        "m/s²/√Hz",
        (0.0, 10.0),
        "Further horizontal velocity noise, to stand in for slope without the terrain predictor.",
    )
