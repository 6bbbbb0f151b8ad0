"""The simulator against an integration that shares nothing with it or with the filter."""

import numpy as np
import pytest
from pyproj import Transformer
from scipy.spatial.transform import Rotation

from reduced_imu_nav.core.samples import Fix, GnssVelocity, ImuSample
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, reverse, simulate, turn

TO_ECEF = Transformer.from_crs("EPSG:4979", "EPSG:4978")
EARTH_RATE = np.array([0.0, 0.0, 7.292115e-5])
SCRIPT = park(2) + accelerate(18, 12) + turn(1.0, 12) + cruise(4) + brake(10) + park(1) + reverse(4)


def ecef(lat, lon, alt):
    return np.array(TO_ECEF.transform(lat, lon, alt))


def enu_axes(lat, lon):
    return Rotation.from_euler("xz", [90 - lat, 90 + lon], degrees=True)


def pose(truth, i):
    attitude = Rotation.from_euler("xyz", [truth.roll[i], truth.pitch[i], truth.yaw[i]])
    position = ecef(truth.lat[i], truth.lon[i], truth.alt[i])
    return position, enu_axes(truth.lat[i], truth.lon[i]) * attitude


def gravitation(position):
    """A point mass and J2, where the simulator has Somigliana's formula."""
    r = np.linalg.norm(position)
    flattening = 1.5 * 1.08262668e-3 * (6378137.0 / r) ** 2
    sin2 = (position[2] / r) ** 2
    return -3.986004418e14 / r**3 * position * (1 + flattening * (np.array([1, 1, 3]) - 5 * sin2))


def integrate_in_inertial_space(drive, mounting, offset):
    imu = [sample for sample in drive.samples() if isinstance(sample, ImuSample)]
    accel, gyro = np.array([s.accel for s in imu]), np.array([s.gyro for s in imu])
    step = 1 / drive.scenario.imu_rate
    position, body = pose(drive.truth, 0)
    position = position + body.apply(offset)
    velocity = np.cross(EARTH_RATE, position)
    sensor = (body * mounting).as_matrix()
    turns = Rotation.from_rotvec(0.5 * step * (gyro[1:] + gyro[:-1])).as_matrix()
    acceleration = sensor @ accel[0] + gravitation(position)
    for force, rotation in zip(accel[1:], turns, strict=True):
        velocity = velocity + 0.5 * step * acceleration
        position = position + step * velocity
        sensor = sensor @ rotation
        acceleration = sensor @ force + gravitation(position)
        velocity = velocity + 0.5 * step * acceleration
    to_earth = Rotation.from_rotvec(-EARTH_RATE * step * len(turns))
    body = to_earth * Rotation.from_matrix(sensor) * mounting.inv()
    return to_earth.apply(position) - body.apply(offset), body


@pytest.mark.parametrize(
    ("origin", "rate"),
    [((51.0, -114.0, 1100.0), 100), ((80.0, 179.995, 0.0), 400), ((-0.001, 10.0, 0.0), 100)],
)
def test_an_ideal_imu_integrates_to_the_truth(origin, rate):
    mount, offset = (0.4, -0.2, 2.0), np.array([1.5, -0.3, 0.6])
    drive = simulate(
        script=SCRIPT,
        origin=origin,
        imu="ideal",
        imu_rate=rate,
        imu_mount_rpy=mount,
        imu_offset=tuple(offset),
    )
    position, body = integrate_in_inertial_space(drive, Rotation.from_euler("xyz", mount), offset)
    true_position, true_body = pose(drive.truth, -1)
    assert np.linalg.norm(true_position - pose(drive.truth, 0)[0]) > 400
    # Leaving out Coriolis would cost over 1 m here, and the Earth's rotation 0.2°.
    assert np.linalg.norm(position - true_position) < 0.2
    assert np.degrees((body.inv() * true_body).magnitude()) < 0.003


def test_true_velocity_is_the_rate_of_true_position():
    truth = simulate(script=SCRIPT).truth
    rate = np.gradient(ecef(truth.lat, truth.lon, truth.alt).T, 0.01, axis=0)
    for i in range(1, len(truth.t) - 1, 97):
        local = enu_axes(truth.lat[i], truth.lon[i]).inv().apply(rate[i])
        assert local == pytest.approx([truth.ve[i], truth.vn[i], truth.vu[i]], abs=2e-3)


def test_perfect_gnss_follows_the_antenna():
    antenna = np.array([1.8, 0.4, 1.5])
    drive = simulate(script=SCRIPT, antenna_offset=tuple(antenna), gnss_sd=0, gnss_velocity_sd=0)

    def antenna_at(i):
        position, body = pose(drive.truth, i)
        return position + body.apply(antenna)

    fixes = [s for s in drive.samples() if isinstance(s, Fix)]
    velocities = [s for s in drive.samples() if isinstance(s, GnssVelocity)]
    for epoch in range(1, len(fixes) - 1, 9):
        fix, i = fixes[epoch], 20 * epoch
        assert ecef(fix.lat_deg, fix.lon_deg, fix.alt) == pytest.approx(antenna_at(i), abs=1e-3)
        velocity = enu_axes(fix.lat_deg, fix.lon_deg).apply(velocities[epoch].velocity)
        assert velocity == pytest.approx((antenna_at(i + 1) - antenna_at(i - 1)) / 0.02, abs=3e-3)


def test_the_body_squats_leans_out_and_slips_out():
    truth = simulate("flat", script=park(1) + accelerate(15, 10) + turn(2.0, 12)).truth
    speeding_up, turning_left = slice(400, 800), slice(1500, 1900)
    slip = np.arctan2(truth.vn, truth.ve) - truth.yaw
    assert -0.8 < np.degrees(truth.pitch[speeding_up].mean()) < -0.4
    assert 1.2 < np.degrees(truth.roll[turning_left].mean()) < 1.8
    assert -1.3 < np.degrees(slip[turning_left].mean()) < -0.7


def test_vibration_grows_with_speed_and_is_absent_when_parked():
    def shaking(speed):
        drive = simulate("flat", script=cruise(20), start_speed=speed, imu="ideal")
        return np.std([s.accel[2] for s in drive.samples() if isinstance(s, ImuSample)])

    assert shaking(0.0) < 1e-4
    assert shaking(20.0) == pytest.approx(2 * shaking(5.0), rel=0.1)
    assert 0.2 < shaking(20.0) < 0.6
