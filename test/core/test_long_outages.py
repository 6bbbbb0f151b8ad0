"""What goes wrong in minutes without GNSS: hums, new surfaces, a drifting gyro and a helix."""

import numpy as np
import pytest
from injected_faults import block, misleading_seconds
from navigated import changed, navigate, seconds_into
from rough_road import SPEEDS, shaken

from reduced_imu_nav import Fix, ImuSample, Navigator, Parameters
from reduced_imu_nav.core.adaptation.hum import Hum
from reduced_imu_nav.core.ekf.fitted import overridden
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.recordings import open_recording
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, terrain, turn


def test_a_line_at_one_frequency_is_removed_and_one_that_follows_the_speed_is_kept():
    random, hum, t = np.random.default_rng(0), Hum(), np.arange(300) / 100

    def readings(speed):
        lines = np.sin(2 * np.pi * 10 * t) + np.sin(2 * np.pi * 2 * speed * t)
        return (lines + random.normal(0, 0.5, len(t)))[:, None]

    for speed in np.tile(np.geomspace(8, 22, 10), 3) * random.uniform(0.95, 1.05, 30):
        hum = hum.after(readings(speed), speed)
    for _ in range(50):
        hum = hum.after(readings(12.0), 12.0)
    amplitudes = abs(np.fft.rfft(hum.removed_from(readings(12.0))[:, 0])) / 150
    assert amplitudes[30] < 0.25
    assert amplitudes[72] > 0.5


def test_road_joints_hold_the_speed_and_do_not_pass_for_the_signature():
    tunnel = accelerate(13, 20) + cruise(20) + accelerate(11, 20)
    drive = simulate(script=park(3) + SPEEDS * 3 + tunnel, imu_rate=50, outages=[(100, 99)])
    rough = dict(enumerate(shaken(drive, wheelbase=3.1)))
    truth = drive.truth
    metres = np.cumsum(np.hypot(truth.ve, truth.vn)) / 50

    def on_joints(index, sample):
        if not isinstance(sample, ImuSample) or seconds_into(drive, sample) < 108:
            return rough[index]
        here = metres[round(seconds_into(drive, sample) * 50)]
        jolt = np.exp(-(((here % 3.5 - 1.0) / 0.25) ** 2)) - 0.127
        return sample._replace(accel=tuple(np.add(sample.accel, (0.6 * jolt, 0.3 * jolt, jolt))))

    samples = [on_joints(*each) for each in enumerate(drive.samples())]
    result = navigate(drive, samples)
    assert misleading_seconds(result) == 0
    without = navigate(drive, samples, vibration_odometry=False)
    assert result.miss.max() < 0.6 * without.miss.max()


def test_a_gyro_whose_bias_keeps_drifting_is_followed():
    script = sum((block(i % 6) for i in range(9)), park(5))
    drive = simulate(script=script, imu_rate=20, gnss_rate=1, outages=[(200, 99)])

    def warming(sample):
        x, y, z = sample.gyro
        return sample._replace(gyro=(x, y, z + 1.5e-5 * seconds_into(drive, sample)))

    samples = changed(drive, ImuSample, 0, 999, warming)
    result = navigate(drive, samples)
    with overridden({"gyro_drift.margin": np.inf}):
        unlearnt = navigate(drive, samples)
    assert result.yaw_miss_deg[-1] < 0.7 * unlearnt.yaw_miss_deg[-1]
    assert result.yaw_miss_deg[-1] < 3 * np.degrees(result.sd[-1, 8])


@pytest.mark.parametrize("side", [1, -1])
def test_a_car_parks_helix_keeps_its_grade_and_blames_no_sensor(monkeypatch, side):
    def ramp(rng, distance, heading):
        return 0.12 * np.clip((distance - distance[-1] + 135) / 8, 0, 1), np.zeros(len(distance))

    monkeypatch.setitem(terrain.TERRAINS, "ramp", ramp)
    script = park(5) + block(0) + block(1) + accelerate(3, 4) + cruise(10)
    drive = simulate(
        script=script + turn(side * 4 * np.pi, 40), terrain="ramp", imu_rate=20, outages=[(60, 99)]
    )
    result = navigate(drive)
    with overridden({"terrain.longest_planar_turn": np.inf}):
        assert result.miss[-1] < 0.5 * navigate(drive).miss[-1]
    assert abs(np.degrees(result.error[-1, 7])) < 2
    assert misleading_seconds(result) <= 5
    assert result.codes == set()


def test_an_unseen_slope_while_parking_does_not_run_away_backwards():
    script = park(5) + block(0) + block(1) + brake(5) + park(2) + accelerate(-1, 2) + cruise(25)
    drive = simulate(script=script, imu_rate=20, outages=[(62, 99)])

    def on_a_slope(sample):
        return sample._replace(accel=(sample.accel[0] - 0.5, *sample.accel[1:]))

    def fastest_reverse():
        samples = changed(drive, ImuSample, 63, 999, on_a_slope)
        result = navigate(drive, samples, configuration="2A1G")
        return -min(estimate.body_velocity[0] for estimate in result.estimates)

    with overridden({"speed_prior.usual_reverse": np.inf}):
        unbounded = fastest_reverse()
    assert fastest_reverse() < 0.8 * unbounded


def navigated_for(folder, seconds, outage_at=np.inf, calibration=None):
    """Return the navigator, and its distance from the last fix."""
    parameters = Parameters(output_rate=10, use_wheel_speed=False)
    navigator, estimate = Navigator(parameters, calibration=calibration), None
    with open_recording(folder, parameters, NoticeBoard(), end=seconds) as drive:
        samples = list(drive.samples())
    for sample in samples:
        if isinstance(sample, ImuSample) or sample.stamp / 1e9 < outage_at:
            estimate = navigator.process(sample) or estimate
    fix = next(sample for sample in reversed(samples) if isinstance(sample, Fix))
    return navigator, np.hypot(*east_north(*estimate[2:4], fix.lat_deg, fix.lon_deg))


def test_chance_matches_do_not_hold_a_wrong_speed(shared):
    """In a slow and sharp turn, an unseen change of grade puts the speed 3 m/s off."""
    saved = navigated_for(shared / "drives/suburb_long", 700)[0].calibration()
    for start in (30, 34, 38):
        assert navigated_for(shared / "drives/stop_go", 110, start, saved)[1] < 25


def test_one_false_stop_does_not_pass_for_a_drifting_gyro(shared):
    """This logger starts without a fix, in a turn so gentle that it is taken for a stop."""
    navigator, _ = navigated_for(shared / "fleet/aarhus_out", 300)
    bias = navigator.calibration()["gyro_bias_z"]
    assert bias.value == pytest.approx(6.0e-3, abs=3e-4)  # as at its first long stop
    assert bias.sd < 4e-4


@pytest.mark.parametrize("push", [0.7, 2.5])
def test_a_stop_is_found_although_the_speed_has_drifted(push):
    script = park(3) + SPEEDS + accelerate(4, 8) + cruise(30) + brake(4) + park(15)
    drive = simulate("flat", script=script, imu_rate=50)
    stopped = drive.truth.t[-1] - drive.truth.t[0] - 15

    def pushed(sample):
        (x, y, z), seconds = sample.accel, seconds_into(drive, sample)
        return sample._replace(accel=(x + push * (stopped - 4 < seconds < stopped), y, z))

    samples = [
        pushed(sample) if isinstance(sample, ImuSample) else sample
        for sample in shaken(drive, wheelbase=3.1)
        if isinstance(sample, ImuSample) or seconds_into(drive, sample) < stopped - 12
    ]
    result = navigate(drive, samples, vibration_odometry=False)
    assert np.hypot(*result.error[result.at(stopped), 3:5]) > 3 * push
    assert abs(result.error[result.between(stopped + 9), 3:5]).max() < 0.08 * push
