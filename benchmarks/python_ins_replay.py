"""The peer's `replay`: python-ins's feedback filter on all six axes of a CSV drive.

It runs in an environment of its own. It cannot align itself, so it starts at the first fast fix,
heading along the track.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from pyins import filters, inertial_sensor, measurements, strapdown, util

START_SPEED = 4.0
# Five times the library's default: its run time goes with the number of these steps.
COVARIANCE_STEP = 0.5
TO_FORWARD_RIGHT_DOWN = np.array([1.0, -1.0, -1.0] * 2)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("drive", type=Path)
parser.add_argument("out", type=Path)
for name in ("accel_noise", "accel_walk", "gyro_noise", "gyro_walk", "position_sd", "velocity_sd"):
    parser.add_argument(name, type=float)
arguments = parser.parse_args()

gnss = pd.read_csv(arguments.drive / "gnss.csv", index_col="t")
gnss = gnss.assign(VN=gnss.vn, VE=gnss.ve, VD=-gnss.vu)[util.LLA_COLS + util.VEL_COLS].dropna()
first = gnss[np.hypot(gnss.VN, gnss.VE) > START_SPEED].iloc[0]
imu = pd.read_csv(arguments.drive / "imu.csv", index_col="t")
imu = imu.loc[first.name :, ["gx", "gy", "gz", "ax", "ay", "az"]] * TO_FORWARD_RIGHT_DOWN
imu.columns = util.GYRO_COLS + util.ACCEL_COLS
heading = np.degrees(np.arctan2(first.VE, first.VN))

result = filters.run_feedback_filter(
    pd.Series([*first, 0.0, 0.0, heading], util.TRAJECTORY_COLS, name=imu.index[0]),
    position_sd=5.0,
    velocity_sd=0.5,
    level_sd=3.0,
    azimuth_sd=5.0,
    increments=strapdown.compute_increments_from_imu(imu, "rate"),
    gyro_model=inertial_sensor.EstimationModel(
        0.01, arguments.gyro_noise, arguments.gyro_walk, 0.01 * np.eye(3)
    ),
    accel_model=inertial_sensor.EstimationModel(
        0.2, arguments.accel_noise, arguments.accel_walk, 0.01 * np.eye(3)
    ),
    measurements=[
        measurements.Position(gnss, arguments.position_sd),
        measurements.NedVelocity(gnss, arguments.velocity_sd),
    ],
    time_step=COVARIANCE_STEP,
)
stride = max(1, round(0.1 / np.median(np.diff(imu.index))))
arguments.out.mkdir(exist_ok=True)
result.trajectory.iloc[::stride].to_csv(arguments.out / "trajectory.csv", index_label="t")
