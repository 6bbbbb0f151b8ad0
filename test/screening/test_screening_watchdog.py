"""Missing inputs, rate limits, and the counts, rates and latency of the status."""

import pytest
from faulty_streams import GNSS, START, Navigated, Screened, changed, drive, town, without

from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample, WheelSpeed
from reduced_imu_nav.simulation import park


def test_status_has_counts_rates_and_latency():
    status = Navigated(drive(park(20.0), imu_rate=100.0, wheel_speed_rate=10.0)).navigator.status()
    counts = {"imu": 2001, "fix": 101, "fix_velocity": 101, "wheel_speed": 201, "heading": 0}
    absent = {"external_odometry": 0, "map_pose": 0}
    assert status.counts == counts | absent
    rates = {"imu": 100.0, "fix": 5.0, "fix_velocity": 5.0, "wheel_speed": 10.0, "heading": 0.0}
    assert status.rates == pytest.approx(rates | absent, rel=0.03)
    assert status.fix_latency == pytest.approx(0.1, abs=0.011)


def test_no_imu_is_an_error():
    run = Navigated(without(town(), ImuSample))
    assert "imu_topic" in run.sole_error("imu-missing")
    assert run.first_time("imu-missing") < 8.0
    assert run.navigator.status().rates["fix"] == pytest.approx(5.0, rel=0.03)


def test_no_fix_message_is_an_error():
    assert "fix_topic" in Navigated(without(town(), GNSS)).sole_error("fix-missing")


@pytest.mark.parametrize(
    "kind, code",
    [
        (ImuSample, "imu-stopped"),
        (GNSS, "fix-stopped"),
        (GnssVelocity, "fix-velocity-stopped"),
        (WheelSpeed, "wheel-speed-stopped"),
    ],
)
def test_input_that_stops_is_named_until_it_resumes(kind, code):
    samples = drive(park(100.0), wheel_speed_rate=5.0)
    assert Screened(without(samples, kind, start=10.0)).codes() == [code]
    resumed = Screened(without(samples, kind, 10.0, 90.0))
    assert [n.active for n in resumed.board.all() if n.code == code] == [False]


def test_ordinary_outage_gets_no_notice():
    assert Screened(without(town(), GNSS, 20.0, 50.0)).board.all() == []


@pytest.mark.parametrize("rate", [10.0, 400.0, 2000.0])
def test_imu_rates_that_users_bring_pass_whole(rate):
    run = Screened(drive(park(6.0), imu_rate=rate))
    assert run.codes() == []
    assert len(run.of(ImuSample)) == 6 * rate + 1


def test_imu_past_the_rate_limit_is_refused_quickly():
    flood = [ImuSample(START * NS_PER_S + i, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)) for i in range(9000)]
    run = Screened([*flood, next(s for s in town() if isinstance(s, Fix))])
    assert "unit of the stamps" in run.sole_error("imu-rate")
    assert len(run.items) < 2100


@pytest.mark.parametrize("rate, is_error", [(4.0, False), (1.5, True)])
def test_slow_imu_is_reported(rate, is_error):
    run = Screened(drive(park(30.0), imu_rate=rate))
    assert run.codes() == ["imu-rate"]
    assert run.board.has_error == is_error


def test_imu_that_slows_down_is_still_checked():
    def thin(sample):
        return None if sample.stamp % (NS_PER_S // 4) else sample

    run = Screened(changed(drive(park(30.0), imu_rate=100.0), ImuSample, thin, start=5.0))
    assert run.codes() == ["imu-rate"]


def test_measurements_past_their_rate_limit_are_thinned():
    run = Screened(drive(park(4.0), wheel_speed_rate=1000.0))
    assert 900 < len(run.of(WheelSpeed)) <= 1001
    assert run.codes() == []
