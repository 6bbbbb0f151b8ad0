"""The zero-velocity update (ZUPT) and the zero angular rate update, at a stop."""

from __future__ import annotations

from ..ekf.component import Component, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, VEL_E, VEL_N, VEL_U, Layout
from ..ekf.update import Observation, Update
from ..integrity.axes import GYRO_X, GYRO_Z, AxisHealth
from ..models.imu import GYRO_BIAS, measure_rest_noise
from ..motion_state import StandstillDetector


class _Fit(Fitted, group="zero_velocity"):
    velocity_sd = fitted(0.1, "m/s")
    gyro_margin = fitted(2.0, "1")  # on the noise at rest
    # What a false stop may have left behind.
    missed_speed = fitted(1.5, "m/s")
    missed_pitch = fitted(0.02, "rad")


class ZeroVelocityUpdate(Component):
    """Holds a standing vehicle still. Alignment rests on that, so only navigation does without."""

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        is_wanted = setup.on_road and setup.parameters.standstill_updates
        self._detects = is_wanted or stage is not Stage.FINE
        self._detector = StandstillDetector(setup, layout, knows_heading=stage is not Stage.COARSE)
        self._gyro_noise, self._gyro_biases = (
            setup.parameters.gyro_noise,
            layout.slots_of(*GYRO_BIAS),
        )
        self._tilt_axes = (0, 1) if setup.is_full else ()

    def predict(self, step: Prediction) -> None:
        """End a stop that another sensor has shown to be false, and doubt what it taught."""
        shared = step.shared
        if shared.is_standing and shared.time < shared.moving_until:
            shared.is_standing = False
            step.noise[VEL_E:VEL_U] += _Fit.missed_speed**2
            if step.noise[PITCH]:
                step.noise[PITCH] += _Fit.missed_pitch**2

    def correct(self, update: Update) -> None:
        """Update the verdict, and measure velocity and rotation as zero while it is a stop."""
        if not self._detects:
            return
        update.shared.is_standing = self._detector.stands(update)
        if update.shared.is_standing:
            self._hold_velocity(update)
            self._hold_attitude(update)

    def _hold_velocity(self, update: Update) -> None:
        east, north, up = (
            Observation(-update.step.x[slot], {slot: 1.0}, _Fit.velocity_sd**2)
            for slot in (VEL_E, VEL_N, VEL_U)
        )
        update.fuse_pair("zero_velocity", east, north, robust=False)
        update.apply(up, robust=False)

    def _hold_attitude(self, update: Update) -> None:
        step = update.step
        density = max(self._gyro_noise**2, measure_rest_noise(update).gyro)
        earth = update.motion.in_sensor_axes(step.earth_rate)

        def zero_rate(axis: int, margin: float) -> Observation:
            slot = self._gyro_biases[axis]
            residual = step.increment.gyro[axis] - earth[axis] - step.x[slot]
            return Observation(residual, {slot: 1.0}, margin**2 * density / step.dt)

        unusable = step.recall(AxisHealth).unusable
        for axis in self._tilt_axes:
            # The body rocks on its springs, which the horizontal gyros feel most.
            if GYRO_X + axis not in unusable:
                update.apply(zero_rate(axis, 2.0 * _Fit.gyro_margin))
        if GYRO_Z not in unusable:
            update.fuse("zero_rate", zero_rate(2, _Fit.gyro_margin))
