"""The local terrain predictor, by distance driven.

Grade G and camber B are the IMU's pitch and roll less those of its mounting. At speed v and yaw
rate r, each is Gauss-Markov in distance, with correlation lengths L:

    G' = -s B - v G / L_G + noise        B' = s G - v B / L_B + noise
    s  = p r / (1 + (A / A₀)⁴)           r  = gyro z / (cos(pitch) cos(roll))
    p  = r² / (r² + (k v)²)              A' = p r - (1 - p) v A / L_A
    yaw' = r + G' tan(roll) / cos(pitch)

A sharp turn lies on a tilted plane, so grade and camber trade places at the rate s = r. A bend of
a curvature under k is banked, and there s tends to 0. So it does in an outage, once the angle A of
one sharp turn has passed A₀, since that may be a car park's helix, whose grade stays as it is.

The noise grows with the distance driven, the angle turned, the roughness and, for the grade, with
the grade itself, the learnt hilliness and a lasting vertical acceleration.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, sin, tan

from ..adaptation.noise_levels import USUAL_GRADE, NoiseLevels
from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, YAW, Layout
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL
from ..geometry.clipping import clipped
from .attitude import goes_by_distance, turn_by_gyro
from .zero_vertical_acceleration import ZeroVerticalAcceleration

_USUAL_SPEED, _CRAWL_SPEED = 10.0, 5.0  # m/s
_SHARPEST_RAMP = 2.5  # m/s²: more than this is a knock or a fault


class TerrainFit(Fitted, group="terrain"):
    """How roads rise and fall in land of the usual hilliness."""

    # At the usual speed. With accelerometer z, the ramps below take over part of this.
    grade_noise = fitted(0.0018, "rad/√m")
    grade_noise_with_ramps = fitted(0.0015, "rad/√m")
    camber_noise = fitted(0.005, "rad/√m")
    speed_exponent = fitted(0.5, "1")  # roads built for speed change their grade more gently
    grade_length = fitted(260.0, "m")  # over which a road returns to level
    # In hilly land grade changes faster and lasts longer, and a steep slope changes soonest.
    hilliness_exponent = fitted(0.6, "1")
    length_exponent = fitted(0.5, "1")
    noise_per_grade = fitted(0.13, "1/√m")
    # A lasting vertical acceleration is a ramp, so the grade noise grows with it.
    ramp_share = fitted(0.95, "√s")
    ramp_time = fitted(0.5, "s")
    ramp_least_speed = fitted(3.0, "m/s")
    # At a low speed, a noisy accelerometer z would show steep ramps everywhere.
    noisy_least_speed = fitted(5.0, "m/s")
    quiet_noise = fitted(0.02, "m/s²/√Hz")
    camber_length = fitted(250.0, "m")
    # A turning vehicle crosses the road's crown, and often enters another road.
    grade_turn_noise = fitted(0.013, "rad/√rad")
    camber_turn_noise = fitted(0.005, "rad/√rad")
    bump_noise = fitted(0.004, "rad/√s per m/s²")  # of roughness
    settling_noise = fitted(5e-5, "rad/√s")  # even when parked
    banked_curvature = fitted(0.016, "1/m")  # gentler bends are banked, sharper ones lie in a plane
    longest_planar_turn = fitted(2.0, "rad")
    turn_memory = fitted(10.0, "m")  # of straight road, over which a turn is forgotten


@dataclass(slots=True)
class Ramp:
    """The vertical acceleration in m/s², low-pass filtered."""

    acceleration: float = 0.0


@dataclass(slots=True)
class _Turn:
    """The angle of the present sharp turn, in rad."""

    angle: float = 0.0


class TerrainInDistance(Model):
    """Grade and camber are Gauss-Markov in distance, and trade places in a sharp turn."""

    follows = (ZeroVerticalAcceleration,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """For a reduced IMU on a road."""
        return goes_by_distance(setup)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._mount = layout.slots_of(MOUNT_ROLL, MOUNT_PITCH)
        self._measures_ramps = setup.has_vertical_accel
        self._grade_noise = (
            TerrainFit.grade_noise_with_ramps if self._measures_ramps else TerrainFit.grade_noise
        )

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        x, dt, transition = step.x, step.dt, step.transition
        mount_roll, mount_pitch = self._mount
        yaw_rate = turn_by_gyro(step, 1.0 / (cos(x[PITCH]) * cos(x[ROLL])))
        transition[YAW, ROLL] = yaw_rate * tan(x[ROLL]) * dt
        transition[YAW, PITCH] = yaw_rate * tan(x[PITCH]) * dt
        speed, turn = (0.0, 0.0) if step.shared.is_standing else (abs(step.shared.speed), yaw_rate)
        planar = turn * turn / (turn * turn + (TerrainFit.banked_curvature * speed) ** 2 + 1e-9)
        angle = step.recall(_Turn).angle
        helix = 0.0 if step.shared.is_aided else (angle / TerrainFit.longest_planar_turn) ** 4
        on_plane = 1.0 / (1.0 + helix)
        kept = 1.0 / (1.0 + (1.0 - planar) * speed * dt / TerrainFit.turn_memory)
        step.memories[_Turn] = _Turn(kept * angle + planar * turn * dt)
        swap = on_plane * planar * turn
        grade, camber = x[PITCH] - x[mount_pitch], x[ROLL] - x[mount_roll]
        learnt = step.recall(NoiseLevels)
        hilliness = learnt.grade_rms / USUAL_GRADE**2
        grade_decay = speed / (TerrainFit.grade_length * hilliness**TerrainFit.length_exponent)
        camber_decay = speed / TerrainFit.camber_length
        pitch_rate, coupling = -swap * camber - grade_decay * grade, tan(x[ROLL]) / cos(x[PITCH])
        step.attitude_rate = (
            swap * grade - camber_decay * camber,
            pitch_rate,
            yaw_rate + coupling * pitch_rate,
        )
        transition[ROLL, ROLL] = 1.0 - camber_decay * dt
        transition[ROLL, mount_roll] = camber_decay * dt
        transition[ROLL, PITCH], transition[ROLL, mount_pitch] = swap * dt, -swap * dt
        transition[PITCH, PITCH] = 1.0 - grade_decay * dt
        transition[PITCH, mount_pitch] = grade_decay * dt
        transition[PITCH, ROLL], transition[PITCH, mount_roll] = -swap * dt, swap * dt
        # The swap depends on the yaw rate, and so on all that the yaw rate depends on.
        by_turn = on_plane * planar * (3.0 - 2.0 * planar)
        for slot in (*step.rate_jacobian[2], ROLL, PITCH):
            by_slot = by_turn * transition.item(YAW, slot)
            transition[ROLL, slot] += by_slot * grade
            transition[PITCH, slot] -= by_slot * camber
        transition[YAW] += coupling * transition[PITCH]
        transition[YAW, PITCH] += coupling * (tan(x[PITCH]) * pitch_rate * dt - 1.0)
        transition[YAW, ROLL] += pitch_rate * dt / (cos(x[ROLL]) ** 2 * cos(x[PITCH]))
        factor = learnt.grade_noise_factor * hilliness**TerrainFit.hilliness_exponent
        self._add_noise(step, speed, abs(turn), grade, factor)

    def _add_noise(
        self, step: Prediction, speed: float, turn: float, grade: float, factor: float
    ) -> None:
        fit = TerrainFit
        steepness = ((_USUAL_SPEED + _CRAWL_SPEED) / (speed + _CRAWL_SPEED)) ** fit.speed_exponent
        both = fit.bump_noise**2 * step.increment.roughness + fit.settling_noise**2
        pitch = (self._grade_noise * steepness) ** 2 * speed + fit.grade_turn_noise**2 * turn
        pitch = factor * pitch + (fit.noise_per_grade * grade) ** 2 * speed
        if self._measures_ramps and speed:
            is_quiet = step.recall(NoiseLevels).vertical_accel_noise < fit.quiet_noise**2
            least = fit.ramp_least_speed if is_quiet else fit.noisy_least_speed
            pitch += (fit.ramp_share * _ramp(step) / max(speed, least)) ** 2
        roll = fit.camber_noise**2 * speed + fit.camber_turn_noise**2 * turn
        step.noise[PITCH], step.noise[ROLL] = (pitch + both) * step.dt, (roll + both) * step.dt


def _ramp(step: Prediction) -> float:
    """Update the Ramp memory, and return its acceleration."""
    (fx, fy, fz), roll, pitch = step.force, step.x[ROLL], step.x[PITCH]
    upwards = cos(pitch) * (sin(roll) * fy + cos(roll) * fz) - sin(pitch) * fx - step.gravity
    upwards += step.shared.speed * step.attitude_rate[1]  # less what the model expects
    upwards = clipped(upwards, _SHARPEST_RAMP)
    before = step.recall(Ramp).acceleration
    now = before + step.dt / (TerrainFit.ramp_time + step.dt) * (upwards - before)
    step.memories[Ramp] = Ramp(now)
    return now
