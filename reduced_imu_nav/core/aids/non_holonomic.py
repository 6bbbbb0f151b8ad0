"""The non-holonomic constraints: the rear axle neither slides sideways nor leaves the road.

    0 = v_y - d r + |v_x| (k a_y + h s) + noise        a_y = v_x r
    0 = v_z + c a_x v_x + noise

v is the IMU's velocity in vehicle axes, r the yaw rate, d the IMU's distance ahead of the axle, k
the tyres' sideslip gradient, a_x the forward specific force and c the pitch compliance. Only 3A3G
has the term in c, because only its pitch includes the body's squat.

A slow machine on a side slope also crabs downhill, by the angle h s. The slope s is the camber B,
where that is steeper than a road's and the speed is low:

    s = B³ / (B² + B₀²) / (1 + (v_x / v₀)⁴)
"""

from __future__ import annotations

from dataclasses import dataclass

from ..adaptation.noise_levels import NoiseLevels
from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Source
from ..ekf.states import PITCH, ROLL, TURN, Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..ekf.vehicle_motion import LEFT, MOUNT_PITCH, MOUNT_ROLL, UPWARD
from ..models.suspension import PITCH_COMPLIANCE
from ..models.terrain import Ramp

LATERAL = Source("lateral_constraint", fault_prior=1e-6, alarm_sigmas=2.7, is_scored=True)
VERTICAL = Source("vertical_constraint", fault_prior=1e-6, alarm_sigmas=2.7, is_scored=True)
AXLE_DISTANCE, SIDESLIP_GRADIENT = StateName("axle_distance"), StateName("sideslip_gradient")
SLOPE_SIDESLIP = StateName("slope_sideslip")


class _Fit(Fitted, group="non_holonomic"):
    # Noise densities: a floor, and a share of each thing that disturbs the constraint.
    lateral_noise = fitted(0.043, "m/s/√Hz")
    lateral_per_cornering = fitted(0.053, "s/√Hz")
    trial_per_cornering = fitted(0.017, "s/√Hz")  # tighter, as only turns tell front from back
    lateral_per_roughness = fitted(0.077, "s/√Hz")
    unknown_axle_distance = fitted(0.96, "m/√Hz")  # where it is not estimated
    road_camber = fitted(0.04, "rad")  # B₀
    off_road_speed = fitted(4.0, "m/s")  # v₀
    vertical_noise = fitted(0.0336, "m/s/√Hz")
    vertical_per_ramp = fitted(0.144, "s/√Hz")
    vertical_per_pitch_rate = fitted(0.96, "m/√Hz")  # the IMU is away from where the body pitches
    vertical_per_roughness = fitted(0.0815, "s/√Hz")


@dataclass(slots=True)
class SensedGrade:
    """The last vertical constraint's correction of the pitch, in rad: what axis z has sensed."""

    change: float = 0.0


class LateralConstraint(Aid):
    """The IMU moves sideways only by swinging round the rear axle, and as the tyres slip."""

    sources = (LATERAL,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """In m, in rad for each m/s² with the mean of a passenger car, and in rad for each rad."""
        axle = {AXLE_DISTANCE: Prior(1.5, needs=TURN)} if setup.calibrates else {}
        slips = {
            SIDESLIP_GRADIENT: Prior(0.004, mean=0.003, needs=TURN),
            SLOPE_SIDESLIP: Prior(0.4, 2e-3, is_calibration=False),
        }
        return axle | slips if setup.models_suspension else axle

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Always until there is a heading, since alignment and odom rest on it."""
        is_wanted = setup.on_road and setup.parameters.lateral_constraint
        return stage in (Stage.TRIAL, Stage.RELATIVE) or (is_wanted and stage is Stage.FINE)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(AXLE_DISTANCE, SIDESLIP_GRADIENT, SLOPE_SIDESLIP, MOUNT_ROLL)
        is_trial = stage is Stage.TRIAL
        self._per_cornering = _Fit.trial_per_cornering if is_trial else _Fit.lateral_per_cornering
        self._declared_distance = setup.imu_offset[0]
        self._unmodelled = 0.0 if setup.calibrates else _Fit.unknown_axle_distance

    def correct(self, update: Update) -> None:
        """Apply the constraint while moving."""
        if not update.shared.is_standing:
            update.fuse(LATERAL, self.observation(update))

    def observation(self, update: Update) -> Observation:
        """Return the rear axle's lateral velocity, measured as zero."""
        step, (distance, gradient, crab, mount_roll) = update.step, self._slots
        turn, speed = update.rate[2], update.shared.speed
        change = step.rate[2] - step.before.rate[2]
        turn_at_end = turn + change * step.dt / (step.dt + step.before.increment.dt)
        cornering = speed * turn
        axle_distance = self._declared_distance + step.x[distance]
        row = update.motion.velocity_jacobian(LEFT)
        row[distance] = -turn_at_end
        row[gradient] = slip = abs(speed) * cornering
        predicted = (
            update.motion.velocity[1] - axle_distance * turn_at_end + step.x[gradient] * slip
        )
        camber = step.x[ROLL] - step.x[mount_roll]
        steep = camber * camber / (camber * camber + _Fit.road_camber**2)
        slow = abs(speed) / (1.0 + (speed / _Fit.off_road_speed) ** 4)
        row[crab] = slow * steep * camber
        predicted += step.x[crab] * row[crab]
        by_camber = step.x[crab] * slow * steep * (3.0 - 2.0 * steep)
        row[ROLL] += by_camber
        row[mount_roll] -= by_camber
        density = (
            _Fit.lateral_noise**2
            + (self._per_cornering * cornering) ** 2
            + _Fit.lateral_per_roughness**2 * step.increment.roughness
            + (self._unmodelled * turn) ** 2
        )
        factor = step.recall(NoiseLevels).lateral_constraint_factor
        return Observation(-predicted, row, density * factor / step.dt)


class VerticalConstraint(Aid):
    """The vehicle moves along the road. Three gyros see the squat, so it is allowed for."""

    sources = (VERTICAL,)
    follows = (LateralConstraint,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where pitch is estimated."""
        is_wanted = setup.on_road and setup.parameters.vertical_constraint
        return is_wanted and setup.tilts and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots, self._sees_squat = (
            layout.slots_of(MOUNT_PITCH, PITCH_COMPLIANCE),
            setup.is_full,
        )

    def correct(self, update: Update) -> None:
        """Apply the constraint while moving."""
        if not update.shared.is_standing:
            before = update.error.item(PITCH)
            update.fuse(VERTICAL, self.observation(update))
            update.step.memories[SensedGrade] = SensedGrade(update.error.item(PITCH) - before)

    def observation(self, update: Update) -> Observation:
        """Return the velocity square to the road, measured as zero."""
        step, motion = update.step, update.motion
        row, predicted = motion.velocity_jacobian(UPWARD), motion.velocity[2]
        if self._sees_squat:
            (mount_pitch, compliance), speed = self._slots, update.shared.speed
            surge = step.force[0] + step.gravity * step.x[mount_pitch]
            row[compliance] = surge * speed
            row[mount_pitch] += step.x[compliance] * step.gravity * speed
            predicted += step.x[compliance] * surge * speed
        density = (
            _Fit.vertical_noise**2
            + _Fit.vertical_per_roughness**2 * step.increment.roughness
            + (_Fit.vertical_per_ramp * step.recall(Ramp).acceleration) ** 2
            + (_Fit.vertical_per_pitch_rate * step.rate[1]) ** 2
        )
        factor = step.recall(NoiseLevels).vertical_constraint_factor
        return Observation(-predicted, row, density * factor / step.dt)
