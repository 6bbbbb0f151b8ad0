"""Every analytic derivative against a perturbation of the state, at the real step length."""

import numpy as np
import pytest
from navigated import LastBank
from perturbation import (
    DT,
    FIX,
    Recorder,
    by_perturbation,
    cornering,
    fused_by,
    jacobians,
    unaccelerated,
)
from rough_road import SPEEDS, shaken

from reduced_imu_nav import GnssVelocity, Heading, Navigator, Parameters, WheelSpeed
from reduced_imu_nav.core.adaptation.noise_levels import NoiseLevels
from reduced_imu_nav.core.adaptation.vibration_signature import LENGTH_M
from reduced_imu_nav.core.aids.gnss_position import GnssPosition
from reduced_imu_nav.core.aids.gnss_velocity import GnssVelocityAid
from reduced_imu_nav.core.aids.heading import HeadingAid
from reduced_imu_nav.core.aids.levelling import Levelling
from reduced_imu_nav.core.aids.mean_tilt import MeanTilt
from reduced_imu_nav.core.aids.non_holonomic import LateralConstraint, VerticalConstraint
from reduced_imu_nav.core.aids.speed_prior import SpeedPrior
from reduced_imu_nav.core.aids.vibration_match import VIBRATION
from reduced_imu_nav.core.aids.vibration_odometry import VIBRATION_SCALE, VibrationOdometry
from reduced_imu_nav.core.aids.wheel_speed import WheelSpeedAid
from reduced_imu_nav.core.aids.zero_velocity import ZeroVelocityUpdate
from reduced_imu_nav.core.ekf import kalman
from reduced_imu_nav.core.ekf.component import Model, Stage
from reduced_imu_nav.core.ekf.filter import ErrorStateFilter
from reduced_imu_nav.core.ekf.states import (
    EAST,
    PITCH,
    ROLL,
    VEL_E,
    VEL_N,
    VEL_U,
    YAW,
    corrected,
    difference,
)
from reduced_imu_nav.core.geometry.geodesy import EARTH_RATE, normal_gravity
from reduced_imu_nav.core.geometry.rotations import matrix_from_rpy
from reduced_imu_nav.core.models.imu import GYRO_BIAS, GYRO_SKEW
from reduced_imu_nav.core.models.installation import GNSS_TIME_OFFSET
from reduced_imu_nav.core.models.invariance import Invariance
from reduced_imu_nav.core.models.strapdown import Strapdown
from reduced_imu_nav.simulation import cruise, park, simulate

ATTITUDE = slice(ROLL, YAW + 1)
FILTERS = [
    {"configuration": configuration, "vehicle_constraints": constraints}
    for configuration in ("2A1G", "3A1G", "3A3G")
    for constraints in (True, False)
]
# Axis z and the tilt gyros have about half their weight, so that both sides of each blend count.
NOISY = NoiseLevels(vertical_accel_noise=0.1**2, tilt_gyro_noise_factor=300.0)


class Hold(Model):
    """Keeps some of a step's quantities as they are in the unperturbed step."""

    def __init__(self, nominal, *names):
        self.held = {name: getattr(nominal, name) for name in names}

    def predict(self, step):
        vars(step).update(self.held)


def transitions(builder, state, increment, *, holds_attitude_rate):
    """Return the analytic and the numeric transition, without the ABSENT slot.

    The error model leaves out how gravity and the frame's rate change with position and velocity,
    which is under 1e-5 /s, so these are held.
    """
    nominal, components = builder.fine.predict(state, increment), list(builder.fine.components)
    if holds_attitude_rate:
        strapdown = [type(component) for component in components].index(Strapdown)
        components.insert(strapdown, Hold(nominal, "attitude_rate"))
    components.insert(0, Hold(nominal, "gravity", "earth_rate", "frame_rate"))
    held = ErrorStateFilter(builder.layout, components, knows_heading=True)

    def advanced(error):
        start = state._replace(x=corrected(state.x, error))
        return difference(held.predict(start, increment).x, nominal.x)

    return nominal.transition[:-1, :-1], by_perturbation(advanced, len(state.x))[:-1]


@pytest.mark.parametrize("levels", [NoiseLevels(), NOISY], ids=["good", "noisy"])
@pytest.mark.parametrize("parameters", FILTERS, ids=str)
def test_the_rows_of_position_and_velocity_are_exact(parameters, levels):
    """They take the attitude's error as constant over the step, so the attitude rate is held.

    That only delays its effect by half a step. The tolerance is below the smallest Coriolis term.
    """
    builder, state, increment = cornering(**parameters)
    state = state.remembering(levels)
    analytic, numeric = transitions(builder, state, increment, holds_attitude_rate=True)
    # The position's columns and rows are rounded with latitude and longitude, to some nanometres.
    np.testing.assert_allclose(analytic[VEL_E:ROLL], numeric[VEL_E:ROLL], rtol=1e-6, atol=2e-8)
    np.testing.assert_allclose(analytic[:VEL_E], numeric[:VEL_E], rtol=1e-5, atol=3e-5)


@pytest.mark.parametrize("levels", [NoiseLevels(), NOISY], ids=["good", "noisy"])
@pytest.mark.parametrize("parameters", [*FILTERS, {"terrain_predictor": False}], ids=str)
def test_the_rows_of_attitude_and_of_the_other_states_match(parameters, levels):
    builder, state, increment = cornering(**parameters)
    for name in GYRO_SKEW:
        state.x[builder.layout.slot(name)] = 0.0  # its product with gyro z's bias is left out
    state = state.remembering(levels)
    analytic, numeric = transitions(builder, state, increment, holds_attitude_rate=False)
    # The Earth's turn during a step, 2e-5 rad, is left out.
    allowed = np.full(analytic[ATTITUDE].shape, 2e-5)
    if builder.setup.is_full:
        # Three gyros are integrated at the middle of the step, and linearized to first order.
        unweighted = state.remembering(NoiseLevels())
        _, whole = transitions(builder, unweighted, increment, holds_attitude_rate=False)
        change = np.abs(whole - np.eye(len(whole)))[ATTITUDE]
        allowed += 0.7 * change[:, ATTITUDE] @ change
    np.testing.assert_array_less(np.abs(analytic - numeric)[ATTITUDE], allowed)
    np.testing.assert_allclose(analytic[YAW + 1 :], numeric[YAW + 1 :], atol=1e-9)


def test_the_covariance_turns_with_each_correction_of_the_velocity():
    builder, state, increment = cornering()
    update, correction = Recorder(builder, state, increment), np.array([0.3, -0.7, 0.0])
    update.error[VEL_E:ROLL] = correction
    Invariance(builder.setup, builder.layout, Stage.FINE).correct(update)
    plain, turned = (
        builder.fine.predict(state._replace(memories=memories), increment)
        for memories in (state.memories, update.step.memories)
    )
    level = np.array([0.0, 0.0, plain.x[YAW]])
    in_body = np.transpose(matrix_from_rpy(*level)) @ correction
    expected = np.zeros_like(plain.transition)
    by_attitude = by_perturbation(lambda d: matrix_from_rpy(*(level + d[:3])) @ in_body, 4)
    expected[VEL_E:ROLL, PITCH : YAW + 1] = by_attitude[:, 1:]  # a roll does not turn the velocity
    expected[EAST:VEL_E, builder.layout.slot(GNSS_TIME_OFFSET)] = correction
    np.testing.assert_allclose(turned.transition - plain.transition, expected, atol=1e-7)


@pytest.mark.parametrize("configuration", ["3A1G", "3A3G"])
def test_the_aids_of_position_velocity_and_heading_match(configuration):
    builder, state, increment = cornering(configuration=configuration)
    given, steady = (builder.setup, builder.layout, Stage.FINE), Recorder(builder, state, increment)

    def observe(update):
        # These aids take the step's acceleration and rate as known.
        update.acceleration, update.rate = steady.acceleration, steady.rate
        for name in ("acceleration", "rate", "force"):
            setattr(update.step, name, getattr(steady.step, name))
        return [
            *GnssPosition(*given).observations(update, FIX),
            *GnssVelocityAid(*given).observations(update, GnssVelocity(0, (7.0, 6.0, 0.4))),
            LateralConstraint(*given).observation(update),
            VerticalConstraint(*given).observation(update),
            WheelSpeedAid(*given).observation(update, WheelSpeed(0, 9.0)),
            HeadingAid(*given).observation(update, Heading(0, 0.8, 0.01)),
        ]

    np.testing.assert_allclose(*jacobians(observe, builder, state, increment), atol=1e-4)


@pytest.mark.parametrize(
    ("aid", "configuration", "count", "tolerance"),
    [
        (ZeroVelocityUpdate, "3A3G", 6, 1e-4),
        (MeanTilt, "3A3G", 2, 1e-9),
        # These two are linearized about what they measure, which is no acceleration. They do not
        # tell the middle of the step from its end, although the tilt decays by 0.4 % in between.
        (Levelling, "2A1G", 2, 0.02),
        (Levelling, "3A1G", 2, 0.02),
        (SpeedPrior, "2A1G", 1, 0.05),
        (SpeedPrior, "3A1G", 1, 0.05),
    ],
)
def test_the_pseudo_measurements_match(aid, configuration, count, tolerance):
    builder, state, increment = cornering(configuration=configuration)
    state.shared.is_standing = aid is ZeroVelocityUpdate
    observe = fused_by(aid(builder.setup, builder.layout, Stage.FINE))
    analytic, numeric = jacobians(observe, builder, state, unaccelerated(builder, state, increment))
    assert len(analytic) == count
    np.testing.assert_allclose(analytic, numeric, atol=tolerance)


def test_gyros_that_read_the_earths_rate_and_their_biases_are_at_rest():
    builder, state, increment = cornering(configuration="3A3G")
    update = Recorder(builder, state, increment)
    x, update.shared.is_standing = update.step.x, True
    earth = EARTH_RATE * np.array([0.0, np.cos(x[1]), np.sin(x[1])]) @ matrix_from_rpy(*x[ATTITUDE])
    biases = [x[slot] for slot in builder.layout.slots_of(*GYRO_BIAS)]
    update.step.increment = increment._replace(gyro=tuple(earth + biases))
    rates = fused_by(ZeroVelocityUpdate(builder.setup, builder.layout, Stage.FINE))(update)[3:]
    assert [rate.residual for rate in rates] == pytest.approx([0, 0, 0], abs=1e-9)


def before_a_match_of_vibration():
    """Return a builder, and the state and the step of a match at a steady speed."""
    drive = simulate(script=park(3) + SPEEDS * 2 + cruise(12), imu_rate=50, outages=[(72, 99)])
    navigator = Navigator(Parameters(output_rate=1), observer=(observer := LastBank()))
    for sample in shaken(drive, wheelbase=3.1):
        navigator.process(sample)
    history = observer.bank.leader
    before, matched, *_ = history.since(history.latest.shared.aid(VIBRATION).last_seen - 0.01)
    return observer.bank.builder, before, matched.increment


def test_vibration_odometry_matches_the_mean_speed_over_its_stretch():
    builder, state, increment = before_a_match_of_vibration()
    increment = unaccelerated(builder, state, increment)
    update, scale = Recorder(builder, state, increment), builder.layout.slot(VIBRATION_SCALE)
    VibrationOdometry(builder.setup, builder.layout, Stage.FINE).correct(update)

    def mean_speed(error):
        now = Recorder(builder, state, increment, error)
        half_time = 0.5 * LENGTH_M / state.shared.speed
        return (now.motion.velocity[0] - half_time * now.acceleration[0]) * (1 + now.step.x[scale])

    analytic, *_ = update.matched
    numeric = by_perturbation(mean_speed, len(state.x))
    np.testing.assert_allclose(analytic[:-1], numeric, rtol=0.03, atol=0.1)


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_the_papers_filter_has_the_13_states_and_the_blocks_of_equation_32(configuration):
    builder, state, increment = cornering(configuration=configuration, vehicle_constraints=False)
    assert builder.layout.size - 1 == 13
    state.x[VEL_E:] = [0.0] * (len(state.x) - VEL_E)
    gravity = normal_gravity(state.x[1], state.x[2])
    level = increment._replace(accel=(0, 0, gravity * (configuration == "3A1G")), gyro=(0, 0, 0))
    step = builder.fine.predict(state, level)
    rates, slots = (step.transition - np.eye(14)) / DT, builder.layout.slots
    assert rates[VEL_E, PITCH] == pytest.approx(gravity)
    assert rates[VEL_N, ROLL] == pytest.approx(-gravity)
    assert rates[ROLL, ROLL] == rates[PITCH, PITCH] == pytest.approx(-1 / 500)
    assert (
        rates[YAW, slots["gyro_bias_z"]] == rates[VEL_U, slots["accel_bias_z"]] == pytest.approx(-1)
    )
    assert step.attitude_rate[2] == pytest.approx(-EARTH_RATE * np.sin(state.x[1]))
    assert step.acceleration == pytest.approx((0, 0, 0), abs=1e-9)


def test_an_update_is_the_textbooks_and_an_outlier_moves_the_state_less():
    root = np.random.default_rng(2).normal(size=(4, 4))
    covariance, jacobian = root @ root.T, np.array([1.0, 0.5, 0.0, -2.0])
    total = jacobian @ covariance @ jacobian + 0.3
    gain = covariance @ jacobian / total
    joint, wild = (np.vstack([covariance, np.zeros(4)]) for _ in range(2))
    assert kalman.update(joint, jacobian, 0.7, 0.3, 3.0)[:2] == pytest.approx((0.7, total))
    np.testing.assert_allclose(joint[:4], covariance - np.outer(gain, gain) * total, atol=1e-12)
    np.testing.assert_allclose(joint[4], 0.7 * gain)
    kalman.update(wild, jacobian, 700.0, 0.3, 3.0)
    assert np.linalg.norm(wild[4]) < np.linalg.norm(joint[4])
