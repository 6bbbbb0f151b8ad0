"""Stamps, gaps, bursts and clocks."""

from itertools import takewhile

import pytest
from faulty_streams import (
    GNSS,
    START,
    TOWN,
    Navigated,
    Screened,
    changed,
    clean,
    drive,
    merged_by_stamp,
    replaced,
    seconds,
    shifted,
    town,
    without,
)

from reduced_imu_nav.core.notices import Level
from reduced_imu_nav.core.samples import NS_PER_S, Fix, ImuSample, WheelSpeed
from reduced_imu_nav.core.screening import Restart


def delayed(samples, kind, by, start=0.0, end=1e9):
    """Let samples arrive later, with their stamps unchanged."""

    def arrival(sample):
        late = isinstance(sample, kind) and start <= seconds(sample) < end
        return min(seconds(sample) + by, end) if late else seconds(sample)

    return sorted(samples, key=arrival)


def between(samples, start, end):
    """Return the fixes and velocities that are stamped between two times."""
    return [s for s in samples if isinstance(s, GNSS) and start <= seconds(s) < end]


def test_repeated_messages_give_the_clean_result():
    run = Navigated([sample for sample in town() for _ in range(2)])
    assert sorted(run.codes()) == ["imu-stamps", "stamps-unordered"]
    assert run.distance_from(clean()) < 1e-6


def assert_like_clean(run):
    # While aligning, the two may take up a trial heading at different steps.
    assert run.distance_from(clean(), start=1.0) < 1.5
    assert run.distance_from(clean(), start=12.0) < 0.3


def test_samples_out_of_order_are_left_out():
    samples = list(town())
    for i in range(50, len(samples) - 10, 37):
        samples.insert(i + 9, samples.pop(i))
    run = Navigated(samples)
    assert sorted(run.codes()) == ["imu-stamps", "stamps-unordered"]
    assert_like_clean(run)


@pytest.mark.parametrize("kind", [ImuSample, Fix])
@pytest.mark.parametrize("at", [0.0, 30.0])
@pytest.mark.parametrize("by", [-START - 30.0, -3600.0, -5.0, 5.0, 1e9])
def test_one_wild_stamp_resets_nothing(kind, at, by):
    samples = shifted(town(), kind, by, at, at + 0.01)
    run = Screened(samples)
    assert run.restarts == run.codes(Level.ERROR) == []
    assert run.of(kind) == Screened(without(town(), kind, at, at + 0.01)).of(kind)


def test_one_wild_stamp_leaves_the_trajectory_as_it_was():
    run = Navigated(shifted(town(), ImuSample, 3600.0, 30.0, 30.01))
    assert run.codes() == ["imu-stamps"]
    assert {estimate.segment for estimate in run.estimates} == {0}
    assert run.distance_from(clean()) < 0.1


def test_fixes_stamped_zero_get_their_time_of_arrival():
    run = Navigated(replaced(town(), GNSS, stamp=0))
    assert run.codes() == ["stamps-zero"]
    assert run.distance_from(clean(), start=20.0) < 2.0


@pytest.mark.parametrize("length", [40, None])
def test_imu_stamped_zero_is_an_error(length):
    run = Navigated(replaced(town(), ImuSample, stamp=0)[:length])
    assert "header.stamp" in run.sole_error("imu-stamps-stuck")
    assert run.estimates == []


def test_imu_gap_is_reported_and_bridged():
    samples = without(town(), ImuSample, 31.0, 33.0)
    assert Screened(samples).restarts == []
    run = Navigated(samples)
    assert run.codes() == ["imu-gap"]
    assert run.distance_from(clean(), start=38.0) < 1.0


def test_imu_that_arrives_in_bursts_loses_nothing():
    def arrival(sample):
        return (
            -(-seconds(sample) // 0.5) * 0.5 if isinstance(sample, ImuSample) else seconds(sample)
        )

    run = Navigated(sorted(town(), key=arrival))
    assert run.codes() == []
    assert run.distance_from(clean(), start=15.0) < 0.3


def test_imu_stamped_in_bursts_loses_nothing():
    def restamp(sample):
        burst, within = divmod(sample.stamp, NS_PER_S // 10)
        return sample._replace(stamp=burst * (NS_PER_S // 10) + within // 1000)

    samples = changed(drive(imu_rate=100.0), ImuSample, restamp)
    run = Screened(samples)
    assert run.codes() == []
    assert not run.intake.rejections


def test_fixes_a_second_late_are_used():
    run = Navigated(delayed(town(), GNSS, 1.0))
    assert run.codes() == []
    assert run.distance_from(clean(), start=20.0) < 1.0


@pytest.mark.parametrize("kind", [ImuSample, GNSS])
def test_backlog_is_not_taken_for_another_clock(kind):
    stamps = {fix.stamp: fix for fix in town() if isinstance(fix, Fix)}
    run = Screened(delayed(town(), kind, 3.0, 20.0, 28.0))
    assert all(stamps[fix.stamp] == fix for fix in run.of(Fix))
    assert "gnss-clock" not in run.codes()


@pytest.mark.parametrize("offset", [18, -18, 37, -7200, 9 * 3600 + 18])
def test_gnss_on_a_common_other_clock_is_corrected_exactly(offset):
    run = Navigated(shifted(town(), GNSS, offset))
    assert run.codes() == ["gnss-clock"]
    assert f"gnss_clock_offset:={offset} " in run.text("gnss-clock")
    assert run.distance_from(clean(), start=15.0) < 0.2


def test_gnss_on_any_other_clock_is_corrected_but_for_its_delay():
    run = Navigated(shifted(town(), GNSS, -START + 4321.7))
    assert run.codes() == ["gnss-clock"]
    assert run.distance_from(clean(), start=20.0) < 2.0


def test_gnss_clock_that_steps_is_followed_without_a_restart():
    run = Screened(shifted(town(), GNSS, 18.0, start=30.0))
    assert run.restarts == []
    assert run.of(Fix)[-150:] == Screened(town()).of(Fix)[-150:]


def test_declared_clock_offset_gives_the_clean_result():
    run = Navigated(shifted(town(), GNSS, 1234.5), gnss_clock_offset=1234.5)
    assert run.codes() == []
    assert run.distance_from(clean()) < 1e-6


def test_wrongly_declared_clock_offset_is_an_error():
    run = Navigated(shifted(town(), GNSS, 18.0), gnss_clock_offset=-18.0)
    assert "gnss_clock_offset:=18 " in run.sole_error("gnss-clock-mismatch")


@pytest.mark.parametrize("offset", [18, -18, 7200, -7200])
def test_other_clock_without_times_of_arrival_is_an_error(offset):
    run = Screened(merged_by_stamp(shifted(drive(None, seed=2), GNSS, offset)))
    assert run.sole_error("gnss-clock-mismatch").endswith(f"gnss_clock_offset:={offset}")


def test_fixes_stamped_a_little_ahead_get_a_warning():
    assert Screened(shifted(town(), GNSS, 0.8)).codes() == ["fix-early"]


def test_wheel_speed_on_another_clock_is_corrected():
    samples = drive(wheel_speed_rate=10.0)
    run = Screened(shifted(samples, WheelSpeed, 3600.0))
    assert run.codes() == ["wheel-speed-clock"]
    assert run.of(WheelSpeed)[-1].stamp == Screened(samples).of(WheelSpeed)[-1].stamp


def test_bag_that_loops_starts_afresh():
    assert Screened(2 * town()).restarts == [Restart.CLOCK_WENT_BACK]
    run = Navigated(2 * town())
    assert "clock-went-back" in run.codes(Level.INFO)
    assert run.codes() == []
    run.estimates = [estimate for estimate in run.estimates if estimate.segment == 1]
    assert_like_clean(run)


def test_clock_that_jumps_ahead_starts_afresh():
    samples = shifted(town(), (ImuSample, *GNSS), 1000.0, start=30.0)
    run = Screened(samples)
    assert run.restarts == [Restart.CLOCK_JUMPED]
    assert run.codes() == ["clock-jumped"]
    last, expected = Navigated(samples).estimates[-1], clean().estimates[-1]
    assert last[2:4] == pytest.approx(expected[2:4], abs=2e-5)


@pytest.mark.parametrize("rate", [1.0, 5.0])
@pytest.mark.parametrize("latency", [2.5, 3.0, 9.0])
def test_fixes_that_arrive_seconds_late_keep_their_stamps(latency, rate):
    samples = drive(2 * TOWN, gnss_latency=latency, gnss_rate=rate)
    run = Screened(takewhile(lambda sample: seconds(sample) < 120.0, samples))
    assert [code for code, _ in run.announced] == ["stamps-late"]
    assert run.restarts == []
    assert between(run.items, 3.0, 100.0) == between(samples, 3.0, 100.0)


def test_backlog_that_grows_and_drains_loses_nothing():
    def arrival(sample):
        t = seconds(sample)
        return t + max(0.0, 8.0 - 0.4 * abs(t - 35.0)) if isinstance(sample, GNSS) else t

    run = Screened(sorted(town(), key=arrival))
    assert [(n.code, n.active) for n in run.board.all()] == [("stamps-late", False)]
    assert between(run.items, 0.0, 70.0) == between(town(), 0.0, 70.0)


@pytest.mark.parametrize("offset", [-3.0, -8.0])
def test_turns_tell_a_clock_that_is_seconds_behind_from_a_delay(offset):
    samples = drive(2 * TOWN)
    run = Screened(shifted(samples, GNSS, offset))
    assert [n.code for n in run.board.all() if n.active] == ["gnss-clock"]
    assert run.first_time("gnss-clock") < 45.0
    assert len(run.restarts) == 1
    for kind in GNSS:
        true = [s for s in samples if isinstance(s, kind)][-1]
        assert seconds(run.of(kind)[-1]) == pytest.approx(seconds(true), abs=0.15)


def test_clock_that_steps_back_by_seconds_is_not_taken_for_a_delay():
    run = Screened(shifted(town(), GNSS, -5.0, start=30.0))
    assert run.codes() == ["gnss-clock"]
    true_times = {fix.lat_deg: seconds(fix) for fix in town() if isinstance(fix, Fix)}
    assert max(abs(seconds(fix) - true_times[fix.lat_deg]) for fix in run.of(Fix)) < 0.15


def test_imu_that_arrives_seconds_late_gets_a_remedy_that_works():
    samples = delayed(drive(2 * TOWN), ImuSample, 4.0)
    assert Screened(samples).sole_error("gnss-clock-mismatch").endswith("gnss_clock_offset:=0")
    run = Screened(samples, gnss_clock_offset=0.0)
    assert run.codes() == ["fix-early"]
    assert between(run.items, 20.0, 100.0) == between(samples, 20.0, 100.0)


@pytest.mark.parametrize("latency", [0.1, 1.2])
@pytest.mark.parametrize("period", [6.0, 10.0])
def test_rare_fixes_are_passed_on_with_their_velocities(period, latency):
    samples = drive(3 * TOWN, gnss_rate=1.0 / period, gnss_latency=latency)
    run = Screened(samples)
    assert run.board.all() == []
    assert between(run.items, 0.0, 200.0) == between(samples, 0.0, 200.0)
