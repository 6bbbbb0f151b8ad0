"""Lidar and visual odometry in the filter, on simulated drives and on a real one."""

from functools import cache
from math import nan

import numpy as np
import pytest
from navigated import changed, compare, navigate, rms, seconds_into
from posed import GNSS, misleading_s, stuck, without
from recording_files import read

from reduced_imu_nav import ExternalOdometry, ImuSample, Navigator, Parameters
from reduced_imu_nav.core.geometry.attitudes import rpy_from_quaternion
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.geometry.pose import Pose, quaternion_from_rpy
from reduced_imu_nav.core.smoothing.smoother import Smoother
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, turn

SCRIPT = [
    *park(3.0),
    *accelerate(12.0, 6.0),
    *turn(1.5, 8.0),
    *accelerate(7.0, 4.0),
    *turn(-1.5, 7.0),
    *accelerate(14.0, 6.0),
    *cruise(10.0),
    *turn(0.8, 8.0),
    *accelerate(9.0, 6.0),
    *cruise(22.0),
]
PORTAL_S = 40.0
OPTICAL = (-np.pi / 2, 0.0, -np.pi / 2)


@cache
def tunnel(**changes):
    usual = {"script": SCRIPT, "imu_rate": 20, "outages": [(PORTAL_S, 99.0)], "pose_latency": 0.08}
    return simulate(external_odometry_rate=10, **usual | changes)


@cache
def sound(**parameters):
    return navigate(tunnel(), **parameters)


def learnt(result, *names):
    return [result.navigator.calibration()[f"odometry_{name}"].value for name in names]


def test_it_holds_the_position_and_gives_a_reduced_imu_its_pitch_and_roll():
    result, alone = (
        sound(configuration="2A1G"),
        sound(configuration="2A1G", use_external_odometry=False),
    )
    inside = result.between(PORTAL_S)
    assert result.miss[-1] < min(4.0, 3.0 * result.sd[-1, :2].max())
    assert result.sd[-1, :2].max() < 0.25 * alone.sd[-1, :2].max()
    assert rms(result.error[inside, 6:8]) < 0.6 * rms(alone.error[inside, 6:8])
    assert not result.codes


def test_a_drive_without_it_has_none_of_its_states():
    assert not [
        name
        for name in sound(configuration="2A1G", use_external_odometry=False).navigator.calibration()
        if "odometry_" in name
    ]


def test_the_scale_the_delay_and_the_rest_of_the_mounting_are_learnt():
    drive = tunnel(
        external_odometry_scale=1.04,
        external_odometry_delay=0.1,
        external_odometry_rpy=(0.0, 0.05, -0.06),
        external_odometry_offset=(1.5, 0.0, 1.6),
    )
    result = navigate(drive, external_odometry_offset=(1.5, 0.0, 1.6))
    assert learnt(result, "scale", "pitch", "yaw") == pytest.approx(
        [-0.038, 0.05, -0.06], abs=0.006
    )
    # The filter takes an IMU sample to end at its stamp, and a simulated one is centred there.
    assert learnt(result, "delay") == pytest.approx([0.1 + 0.5 / 20], abs=0.015)
    assert result.miss[-1] < 4.0


def test_a_jittery_sensor_is_learnt_and_still_used():
    random = np.random.default_rng(0)

    def shake(pose):
        return pose._replace(position=tuple(pose.position + 0.15 * random.standard_normal(3)))

    result = navigate(tunnel(), changed(tunnel(), ExternalOdometry, 0.0, np.inf, shake))
    assert learnt(result, "position_jitter_factor") == pytest.approx([15.0], rel=0.3)
    assert result.miss[-1] < 4.0 and not result.codes


def test_the_jitter_of_a_parked_sensor_leaves_the_scale_alone():
    result = navigate(
        simulate(script=park(30.0), imu_rate=20, external_odometry_rate=10), initial_heading=0.7
    )
    assert learnt(result, "scale") == pytest.approx([0.0], abs=0.01)


def test_a_cameras_axes_are_named_if_undeclared_and_used_if_declared():
    drive = tunnel(external_odometry_rpy=OPTICAL)
    undeclared, declared = navigate(drive), navigate(drive, external_odometry_rpy=OPTICAL)
    assert "external-odometry-distrusted" in undeclared.codes and not misleading_s(undeclared)
    assert declared.sd[-1, :2].max() < 0.6 * undeclared.sd[-1, :2].max()
    assert declared.miss[-1] < 4.0


def in_new_frame(pose):
    origin = Pose((30.0, -200.0, 5.0), quaternion_from_rpy(0.0, 0.1, 2.5))
    position, rotation = origin.compose(Pose(pose.position, quaternion_from_rpy(*pose.rpy)))
    return pose._replace(position=position, rpy=rpy_from_quaternion(rotation))


def flattened(pose):
    return pose._replace(position=(*pose.position[:2], 0.0), rpy=(0.0, 0.0, pose.rpy[2]))


@pytest.mark.parametrize(
    ("start", "end", "change", "codes"),
    [
        (50.0, np.inf, in_new_frame, set()),
        (50.0, 53.0, lambda pose: pose._replace(rpy=(nan, nan, nan)), {"external-odometry-lost"}),
        (50.0, 63.0, lambda pose: None, {"external-odometry-stopped"}),
        (0.0, 25.0, lambda pose: None, set()),
        (0.0, np.inf, flattened, set()),
    ],
    ids=["new origin", "zero quaternion", "silence", "late start", "planar"],
)
def test_it_goes_on_after(start, end, change, codes):
    result = navigate(tunnel(), changed(tunnel(), ExternalOdometry, start, end, change))
    assert result.miss[-1] < 5.0 and result.aligned[result.at(15.0) :].all()
    assert result.navigator.status().aids["external_odometry"].seconds_since_fused < 0.5
    assert result.codes == codes and not misleading_s(result)


def fading(drive, start, seconds):
    """Return the samples with an odometry that sees less and less of the travel."""
    last = position = None

    def fade(pose):
        nonlocal last, position
        share = max(0.0, 1.0 - (seconds_into(drive, pose) - start) / seconds)
        now = np.array(pose.position)
        position, last = now if last is None else position + share * (now - last), now
        return pose._replace(position=tuple(position.tolist()))

    return changed(drive, ExternalOdometry, start, np.inf, fade)


@pytest.mark.parametrize("is_sudden", [True, False])
def test_a_matcher_that_believes_it_stands_in_a_smooth_tunnel_is_left_out(is_sudden):
    drive = tunnel()
    samples = (
        stuck(ExternalOdometry, drive, 48.0, 999.0, 0.01)
        if is_sudden
        else fading(drive, 52.0, 10.0)
    )
    result = navigate(drive, samples)
    assert result.codes - {"sources-disagree"} == {"external-odometry-distrusted"}
    assert result.miss[-1] < sound(use_external_odometry=False).miss[-1]
    assert misleading_s(result) < 5.0


def test_it_is_taken_back_after_the_smooth_part():
    result = navigate(tunnel(), stuck(ExternalOdometry, tunnel(), 45.0, 58.0))
    assert result.navigator.status().aids["external_odometry"].seconds_since_fused < 0.5
    assert result.miss[-1] < 5.0


def test_it_moves_odom_without_any_fix_even_from_a_start_at_speed():
    script = [*cruise(10.0), *turn(1.0, 8.0), *brake(6.0), *park(3.0)]
    drive = simulate(script=script, start_speed=10.0, imu_rate=20, external_odometry_rate=10)
    navigator, truth = Navigator(), drive.truth
    for sample in without(GNSS, drive):
        navigator.process(sample)
        odometry = navigator.local_odometry() if isinstance(sample, ImuSample) else None
        if odometry and seconds_into(drive, sample) <= 1.0:
            start = odometry.position
    true = np.hypot(*east_north(truth.lat[-1], truth.lon[-1], truth.lat[20], truth.lon[20]))
    final = navigator.local_odometry()
    assert np.hypot(*np.subtract(final.position, start)[:2]) == pytest.approx(true, rel=0.02)
    assert final.stands


def test_smoothing_passes_over_a_late_start_and_a_new_origin():
    drive = tunnel(outages=((PORTAL_S, 25.0),))
    samples = changed(drive, ExternalOdometry, 50.0, np.inf, in_new_frame)
    navigator = Navigator(Parameters(output_rate=10))
    navigator = Navigator(
        Parameters(output_rate=10), observer=(smoother := Smoother(navigator.notices))
    )
    causal = navigate(drive, without(ExternalOdometry, drive, 0.0, 25.0, samples), navigator)
    smoothed = compare(drive, navigator, list(smoother.smoothed()))
    inside = causal.between(PORTAL_S, 65.0)
    assert smoothed.miss[inside].max() < 2.5
    assert smoothed.sd[inside, 0].max() < causal.sd[inside, 0].max()


def test_real_lidar_odometry_bridges_two_minutes(shared, tmp_path):
    for name in ("imu.csv", "gnss.csv"):
        (tmp_path / name).symlink_to(shared / "fleet" / "kitti_00" / name)
    (tmp_path / "external_odometry.csv").symlink_to(shared / "lidar" / "kitti_00.csv")
    samples, _ = read(tmp_path, end=180.0)
    navigator = Navigator(Parameters(output_rate=10, external_odometry_offset=(0.81, -0.32, 0.8)))
    kept = (s for s in samples if not isinstance(s, GNSS) or s.stamp < 60e9)
    last = list(filter(None, map(navigator.process, kept)))[-1]
    fix = [s for s in samples if isinstance(s, GNSS[0])][-1]
    assert np.hypot(*east_north(last.lat_deg, last.lon_deg, fix.lat_deg, fix.lon_deg)) < 9.0
