"""The files of a drive become one stream in order of arrival, whatever their stamps do."""

import re
from collections import deque
from functools import cache
from itertools import pairwise

import pytest
from recording_files import EPOCH, of_type, plain_samples, read, records, same, write_ros2

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.notices import Level, NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import (
    NOT_GIVEN,
    NS_PER_S,
    Fix,
    GnssVelocity,
    ImuSample,
    WheelSpeed,
)
from reduced_imu_nav.recordings import open_recording, write_drive
from reduced_imu_nav.simulation import simulate

CLEAN = plain_samples(20)
GNSS = (Fix, GnssVelocity)


def arrival_times(folder):
    with open_recording(folder, Parameters(), NoticeBoard()) as recording:
        return [time for time, _ in recording.arrivals()]


def shifted(samples, seconds):
    shift = round(seconds * NS_PER_S)
    return [s._replace(stamp=s.stamp + shift) if isinstance(s, GNSS) else s for s in samples]


@cache
def winding_drive():
    samples = simulate(seed=3, duration=200, imu_rate=20.0).samples()
    return [sample for sample in samples if isinstance(sample, (ImuSample, *GNSS))]


def test_a_row_gives_a_fix_and_then_its_velocity(tmp_path):
    imu = [ImuSample(stamp * 10**7, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)) for stamp in range(3)]
    fix, velocity = Fix(10**7, 48.0, 11.0, 500.0), GnssVelocity(10**7, (1.0, 2.0, NOT_GIVEN[0]))
    speed = WheelSpeed(15_000_000, 2.0)
    write_drive(tmp_path, [speed, fix, velocity, *imu])
    assert same(read(tmp_path)[0], [*imu[:2], fix, velocity, speed, imu[2]])
    assert not of_type(WheelSpeed, read(tmp_path, use_wheel_speed=False)[0])


def test_the_reference_is_not_opened_for_samples(tmp_path):
    write_drive(tmp_path, CLEAN)
    (tmp_path / "reference.csv").write_bytes(b"PK\x03\x04")
    assert same(read(tmp_path)[0], CLEAN)


@pytest.mark.parametrize("kind", [ImuSample, Fix])
@pytest.mark.parametrize("row", [0, 1, 50, -2, -1])
@pytest.mark.parametrize("stamp", [0, EPOCH + 3600 * NS_PER_S, 10**28])
def test_one_wild_stamp_moves_no_other_row(tmp_path, kind, row, stamp):
    victim = of_type(kind, CLEAN)[row]
    write_drive(tmp_path, [s._replace(stamp=stamp) if s is victim else s for s in CLEAN])
    samples, _ = read(tmp_path)
    assert len(samples) == len(CLEAN)
    assert same([s for s in samples if s.stamp != stamp], [s for s in CLEAN if s is not victim])
    times = arrival_times(tmp_path)
    assert times == sorted(times)
    assert times[-1] - times[0] < 150 * NS_PER_S


def test_rows_out_of_order_come_late_and_never_early(tmp_path):
    fixes = of_type(Fix, CLEAN)
    fixes[10], fixes[12] = fixes[12], fixes[10]
    fixes[50:50] = fixes[5:45]
    write_drive(tmp_path, [*of_type(ImuSample, CLEAN), *fixes])
    samples, _ = read(tmp_path)
    assert same(of_type(Fix, samples), fixes)
    assert same(samples[-900:], CLEAN[-900:])
    for before, sample in pairwise(samples):
        assert (
            not isinstance(before, ImuSample)
            or isinstance(sample, ImuSample)
            or sample.stamp <= before.stamp
        )


def test_files_that_loop_together_are_merged_lap_by_lap(tmp_path):
    ends_in_an_outage = [
        s for s in CLEAN if isinstance(s, ImuSample) or s.stamp < CLEAN[-500].stamp
    ]
    write_drive(tmp_path, ends_in_an_outage * 3)
    assert same(read(tmp_path)[0], ends_in_an_outage * 3)
    times = arrival_times(tmp_path)
    assert times == sorted(times)
    assert (times[-1] - times[0]) / NS_PER_S == pytest.approx(60, abs=0.1)


def test_an_imu_that_goes_back_alone_gets_no_fix_early(tmp_path):
    stream = [*CLEAN[:1000], *of_type(ImuSample, CLEAN[600:1000]), *CLEAN[1000:]]
    write_drive(tmp_path, stream)
    assert same(read(tmp_path)[0], stream)


@pytest.mark.parametrize("offset", [18, -18, 100, 7200, -315_964_782])
def test_gnss_on_another_clock_is_explained_and_the_remedy_works(tmp_path, offset):
    write_drive(tmp_path / "clean", winding_drive())
    write_drive(tmp_path / "off", shifted(winding_drive(), offset))
    clean, notices = read(tmp_path / "clean")
    assert not notices
    notice = read(tmp_path / "off")[1]["gnss-clock-mismatch"]
    assert notice.level is Level.ERROR
    suggested = float(re.search(r"gnss_clock_offset:=(\S+)", notice.text)[1])
    assert suggested == pytest.approx(offset, abs=0.0 if offset in (18, -18, 7200) else 0.4)
    samples, notices = read(tmp_path / "off", gnss_clock_offset=offset)
    assert same(samples, shifted(clean, offset))
    assert not notices


@pytest.mark.parametrize("in_bag", [ImuSample, GNSS])
def test_a_bag_and_a_file_on_different_clocks(tmp_path, in_bag):
    late = shifted(winding_drive(), 7200)
    write_ros2(tmp_path / "bag", records(of_type(in_bag, late)))
    write_drive(tmp_path / "text", [sample for sample in late if not isinstance(sample, in_bag)])
    inputs = tmp_path / "bag", tmp_path / "text"
    assert read(inputs)[1]["gnss-clock-mismatch"].text.endswith("gnss_clock_offset:=7200")
    samples, notices = read(inputs, gnss_clock_offset=7200)
    assert not notices
    assert of_type(Fix, samples[:10])


def test_fixes_stamped_a_second_late_are_not_another_clock(tmp_path):
    write_drive(tmp_path, shifted(winding_drive(), 1.0))
    assert not read(tmp_path)[1]


def test_start_and_end_count_from_the_beginning(tmp_path):
    write_drive(tmp_path, CLEAN)
    inside = [s for s in CLEAN if 2 * NS_PER_S <= s.stamp - EPOCH <= 5 * NS_PER_S]
    assert same(read(tmp_path, start=2, end=5)[0], inside)
    with pytest.raises(RecordingError, match=r"lasts 20\.0 s"):
        read(tmp_path, start=30)
    with pytest.raises(RecordingError, match="must come after"):
        read(tmp_path, start=3, end=2)


def test_a_drive_is_streamed(tmp_path):
    write_drive(tmp_path, plain_samples(200))
    with open_recording(tmp_path, Parameters(), NoticeBoard()) as recording:
        samples = recording.samples()
        next(samples)
        assert 0 < recording.share_read < 0.1
        deque(samples, maxlen=0)
        assert recording.share_read == 1.0


def test_a_drive_is_never_written_over(tmp_path):
    write_drive(tmp_path, CLEAN)
    with pytest.raises(RecordingError, match="exists"):
        write_drive(tmp_path, CLEAN[:10])
    assert same(read(tmp_path)[0], CLEAN)
