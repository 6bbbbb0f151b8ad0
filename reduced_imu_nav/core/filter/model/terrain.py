"""The local terrain predictor, by distance driven."""

from __future__ import annotations

from math import cos, tan

from ..fitted import Fitted, fitted
from ..motion import MOUNT_PITCH, MOUNT_ROLL
from ..part import Part, Setup, Stage
from ..prediction import Prediction
from ..states import PITCH, ROLL, YAW, Layout
from .attitude import goes_by_distance, turn_by_gyro

_USUAL_SPEED, _CRAWL_SPEED = 10.0, 5.0  # m/s


class _Fit(Fitted, group="terrain"):
    # At the usual speed. Short undulations count only where accelerometer z can follow them.
    grade_noise = fitted(0.0018, "rad/√m")
    grade_noise_with_bumps = fitted(0.0027, "rad/√m")
    camber_noise = fitted(0.005, "rad/√m")
    speed_exponent = fitted(0.5, "1")  # roads built for speed change their grade more gently
    grade_length = fitted(260.0, "m")  # over which a road returns to level
    camber_length = fitted(250.0, "m")
    # Where a vehicle turns it crosses a crown, and takes another road.
    grade_turn_noise = fitted(0.013, "rad/√rad")
    camber_turn_noise = fitted(0.005, "rad/√rad")
    bump_noise = fitted(0.004, "rad/√s per m/s²")  # of roughness
    settling_noise = fitted(5e-5, "rad/√s")  # even when parked
    banked_curvature = fitted(0.016, "1/m")  # gentler bends are banked, sharper ones lie in a plane


class TerrainInDistance(Part):
    """Grade and camber are Gauss-Markov in distance, and trade places in a sharp turn."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """For a reduced IMU on a road."""
        return goes_by_distance(setup)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._mount = layout.slots_of(MOUNT_ROLL, MOUNT_PITCH)
        feels_bumps = setup.has_vertical_accel
        self._grade_noise = _Fit.grade_noise_with_bumps if feels_bumps else _Fit.grade_noise

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        x, dt, transition = step.x, step.dt, step.transition
        mount_roll, mount_pitch = self._mount
        yaw_rate = turn_by_gyro(step, 1.0 / (cos(x[PITCH]) * cos(x[ROLL])))
        transition[YAW, ROLL] = yaw_rate * tan(x[ROLL]) * dt
        transition[YAW, PITCH] = yaw_rate * tan(x[PITCH]) * dt
        speed, turn = (0.0, 0.0) if step.shared.is_standing else (abs(step.shared.speed), yaw_rate)
        planar = turn * turn / (turn * turn + (_Fit.banked_curvature * speed) ** 2 + 1e-9)
        swap = planar * turn
        grade, camber = x[PITCH] - x[mount_pitch], x[ROLL] - x[mount_roll]
        grade_decay, camber_decay = speed / _Fit.grade_length, speed / _Fit.camber_length
        step.attitude_rate = (
            swap * grade - camber_decay * camber,
            -swap * camber - grade_decay * grade,
            yaw_rate,
        )
        transition[ROLL, ROLL] = 1.0 - camber_decay * dt
        transition[ROLL, mount_roll] = camber_decay * dt
        transition[ROLL, PITCH], transition[ROLL, mount_pitch] = swap * dt, -swap * dt
        transition[PITCH, PITCH] = 1.0 - grade_decay * dt
        transition[PITCH, mount_pitch] = grade_decay * dt
        transition[PITCH, ROLL], transition[PITCH, mount_roll] = -swap * dt, swap * dt
        for slot in step.rate_jacobian[2]:
            by_slot = planar * (3.0 - 2.0 * planar) * transition.item(YAW, slot)
            transition[ROLL, slot], transition[PITCH, slot] = by_slot * grade, -by_slot * camber
        self._add_noise(step, speed, abs(turn))

    def _add_noise(self, step: Prediction, speed: float, turn: float) -> None:
        steepness = ((_USUAL_SPEED + _CRAWL_SPEED) / (speed + _CRAWL_SPEED)) ** _Fit.speed_exponent
        both = _Fit.bump_noise**2 * step.increment.roughness + _Fit.settling_noise**2
        grade = (self._grade_noise * steepness) ** 2 * speed + _Fit.grade_turn_noise**2 * turn
        camber = _Fit.camber_noise**2 * speed + _Fit.camber_turn_noise**2 * turn
        step.noise[PITCH], step.noise[ROLL] = (grade + both) * step.dt, (camber + both) * step.dt
