"""When GNSS is withheld and which outages count, and that the filter gets none of it."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from reduced_imu_nav.core.errors import ParameterError
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import Fix, GnssVelocity, ImuSample
from reduced_imu_nav.evaluation.running.first_pass import survey
from reduced_imu_nav.evaluation.running.outage_protocol import OutageProtocol, Run, plan_run
from reduced_imu_nav.evaluation.running.tracks import run_filters
from reduced_imu_nav.evaluation.running.variants import variants
from reduced_imu_nav.recordings.reference import Reference
from reduced_imu_nav.simulation import simulate


@dataclass
class Listed:
    listed: list

    def samples(self, parameters, notices):
        return iter(self.listed)


def northward(speed, seconds=400):
    """Parked for 20 s, then due north from the equator, at 1 Hz."""
    t = np.arange(seconds + 1.0)
    vn, zero = np.where(t >= 20, speed, 0.0), np.zeros(len(t))
    lat = speed * (t - 20).clip(0) / 110574.3
    return Reference(t, lat, zero, zero, zero, vn, zero, zero, zero, zero)


def test_three_shifted_runs_cover_the_drive_after_the_warm_up():
    starts = OutageProtocol().starts(northward(10))
    assert [list(run) for run in starts] == [[80, 170, 260, 350], [110, 200, 290], [140, 230, 320]]


def test_long_outages_take_fewer_runs():
    starts = OutageProtocol(length=120, spacing=180).starts(northward(10))
    assert [list(run) for run in starts] == [[80, 260]]


def test_without_velocity_the_positions_tell_when_the_drive_starts():
    fixes = northward(10)
    assert OutageProtocol().warmed_up_at(replace(fixes, ve=fixes.t * np.nan)) == 81


def test_an_outage_counts_only_with_enough_travel_and_truth():
    def counted(truth):
        return plan_run(np.array([80.0, 170.0]), OutageProtocol(), truth).counted

    assert [outage.distance for outage in counted(northward(10))] == pytest.approx([300, 300])
    assert not counted(northward(3))
    assert [outage.start for outage in counted(northward(10, seconds=190))] == [80]


def test_the_fix_at_the_end_is_withheld_and_the_one_at_the_start_is_not():
    run = Run([100.0, 190.0], 30.0)
    times = (99, 100, 100.01, 130, 130.39, 130.5, 191)
    assert [t for t in times if run.withholds(t)] == [100.01, 130, 130.39, 191]


@pytest.mark.parametrize("stamp_offset", [0.0, 18.0])
def test_withheld_gnss_never_reaches_the_filter(stamp_offset):
    drive = simulate(duration=50, imu_rate=20, gnss_stamp_offset=stamp_offset)
    start = drive.scenario.start_time + 30

    def falsified(time, sample):
        if not start + 0.1 < time / 1e9 < start + 10.1:
            return sample
        if isinstance(sample, GnssVelocity):
            return sample._replace(velocity=(1.0, 1.0, 0.0))
        return sample._replace(alt=sample.alt + 1) if isinstance(sample, Fix) else sample

    runs = [Run(), Run([start], 10.0)]
    clean = run_filters(Listed(list(drive.samples())), Parameters(), runs)
    false = run_filters(Listed([falsified(*pair) for pair in drive.arrivals()]), Parameters(), runs)
    assert np.array_equal(clean[1].table()[1], false[1].table()[1])
    assert not np.array_equal(clean[0].table()[1], false[0].table()[1])


@pytest.mark.parametrize(
    ("settings", "option"),
    [
        ({"length": 0}, "--outage-length"),
        ({"length": float("nan")}, "--outage-length"),
        ({"spacing": 30}, "--outage-spacing"),
        ({"warm_up": -1}, "--warm-up"),
        ({"seed": -1}, "--seed"),
        ({"min_travel": float("inf")}, "--min-travel"),
    ],
)
def test_a_protocol_that_cannot_be_followed_names_its_option(settings, option):
    with pytest.raises(ParameterError, match=option):
        OutageProtocol(**settings)


def surveyed(missing=(), filler=np.nan, mount=(0.0, 0.0, 0.0), **settings):
    def reduced(sample):
        if not isinstance(sample, ImuSample):
            return sample
        axes = [filler if i in missing else x for i, x in enumerate(sample.accel + sample.gyro)]
        return ImuSample(sample.stamp, tuple(axes[:3]), tuple(axes[3:]))

    drive = simulate(duration=5, imu_rate=20, imu_mount_rpy=mount, **settings)
    return survey(Listed(list(map(reduced, drive.samples()))), Parameters(imu_mount_rpy=mount))


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_the_axes_decide_the_configurations(filler):
    on_its_side = (np.pi / 2, 0.0, 0.0)
    assert surveyed().configurations == ("2A1G", "3A1G", "3A3G")
    assert surveyed((3, 4), filler).configurations == ("2A1G", "3A1G")
    assert surveyed((2, 3, 4), filler).configurations == ("2A1G",)
    assert surveyed((1, 3, 5), filler, on_its_side).configurations == ("2A1G",)


def test_each_comparison_has_its_variants_and_wheel_speed_only_by_name():
    found = surveyed((3, 4), wheel_speed_rate=10)
    full = "+LTP+constraints"
    assert list(variants(Parameters(), found, "none")) == [f"3A1G{full}", f"3A1G{full}+wheel"]
    without_wheel = Parameters(configuration="3A3G", use_wheel_speed=False)
    assert list(variants(without_wheel, found, "sensors")) == [f"3A1G{full}", f"2A1G{full}"]
    everything = variants(Parameters(), found, "all")
    parts = ("", "+LTP", "+constraints", full, f"{full}+wheel")
    assert set(everything) == {sensors + part for sensors in ("2A1G", "3A1G") for part in parts}
    assert all(p.use_wheel_speed == name.endswith("+wheel") for name, p in everything.items())
