"""Which states a set of parameters asks for, and what is believed of each at the start."""

from __future__ import annotations

from math import isfinite

from ..estimate import Calibration
from ..parameters import Parameters
from .states import Prior

# The vertical bias drifts least: it is the only one that does not also stand in for body motion.
_VERTICAL_DRIFT_SHARE = 0.15
_PAPER_VERTICAL_ERROR = Prior(0.1, 0.01)  # of equation 35
_FIX_ERRORS = dict.fromkeys(("fix_error_east", "fix_error_north", "fix_error_up"), Prior(1.0))
_MOUNT_TILT = {"mount_roll": Prior(0.07), "mount_pitch": Prior(0.1)}
_INSTALLATION = {
    "mount_yaw": Prior(0.1),
    "gyro_scale_z": Prior(0.015),
    "accel_scale_x": Prior(0.01),
    "accel_scale_y": Prior(0.01),
    "axle_distance": Prior(1.5),
    "antenna_distance": Prior(0.7),
    "gnss_time_offset": Prior(0.08),
    "gnss_velocity_delay": Prior(0.08),
}
_RECTIFICATION = {"accel_bias_z_per_speed": Prior(5e-4)}
# rad for each m/s²; the means are those of a passenger car.
_SQUAT = {"pitch_compliance": Prior(0.002, mean=0.004)}
_LEAN = {"roll_compliance": Prior(0.003, mean=0.007)}
_SIDESLIP = {"sideslip_gradient": Prior(0.004, mean=0.003)}
_WHEEL = {"wheel_scale": Prior(0.03, 1e-4), "wheel_delay": Prior(0.2)}
_LEAST_SAVED_SHARE = 0.15  # load, tyres and temperature differ from day to day
_WILDEST_SAVED_SIGMAS = 6.0


def choose_priors(parameters: Parameters, saved: Calibration) -> dict[str, Prior]:
    """Return the states beyond position, velocity and attitude. The paper's filter has four."""
    priors = _sensor_biases(parameters)
    if parameters.vehicle_constraints:
        priors |= _vehicle_states(parameters)
    for name, (value, sd) in saved.items():
        prior = priors.get(name)
        if prior is None or name in _FIX_ERRORS or not isfinite(value + sd):
            continue
        if abs(value - prior.mean) > _WILDEST_SAVED_SIGMAS * prior.sd:
            continue
        # What drifts is new at each turn-on: the saved value is only a better guess.
        start_sd = min(prior.sd, max(2.0 * sd, _LEAST_SAVED_SHARE * prior.sd))
        priors[name] = Prior(prior.sd if prior.drift else start_sd, prior.drift, value)
    return priors


def is_calibration(name: str) -> bool:
    """Say whether a state describes the vehicle and its sensors, and so is worth keeping."""
    return name not in _FIX_ERRORS


def _sensor_biases(parameters: Parameters) -> dict[str, Prior]:
    gyro = Prior(parameters.gyro_bias_sd, parameters.gyro_bias_drift)
    accel = Prior(parameters.accel_bias_sd, parameters.accel_bias_drift)
    priors = {"gyro_bias_z": gyro, "accel_bias_x": accel, "accel_bias_y": accel}
    if parameters.configuration != "2A1G":
        priors["accel_bias_z"] = Prior(accel.sd, _VERTICAL_DRIFT_SHARE * accel.drift)
    elif not parameters.vehicle_constraints:
        priors["accel_bias_z"] = _PAPER_VERTICAL_ERROR
    if parameters.configuration == "3A3G":
        priors |= {"gyro_bias_x": gyro, "gyro_bias_y": gyro}
    return priors


def _vehicle_states(parameters: Parameters) -> dict[str, Prior]:
    is_full = parameters.configuration == "3A3G"
    tilts = is_full or parameters.terrain_predictor
    groups = (
        (_FIX_ERRORS, True),
        (_INSTALLATION, parameters.self_calibration),
        (_MOUNT_TILT, parameters.self_calibration and tilts),
        (_RECTIFICATION, parameters.self_calibration and parameters.configuration != "2A1G"),
        (_SQUAT | _SIDESLIP, parameters.suspension_model),
        (_LEAN, parameters.suspension_model and not is_full),
        (_WHEEL, parameters.use_wheel_speed),
    )
    return {name: prior for group, wanted in groups if wanted for name, prior in group.items()}
