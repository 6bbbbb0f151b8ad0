"""Status, coordinates, covariance and frozen fixes."""

from math import inf, isnan, nan

import pytest
from faulty_streams import (
    GNSS,
    TOWN,
    Navigated,
    Screened,
    changed,
    clean,
    drive,
    replaced,
    seconds,
    town,
    without,
)

from reduced_imu_nav.core.notices import Level
from reduced_imu_nav.core.samples import Fix
from reduced_imu_nav.simulation import accelerate, brake, cruise, park


def frozen(samples, start, end):
    """Repeat the last fix and velocity before `start`, with new stamps."""
    for kind in GNSS:
        last = [s for s in samples if isinstance(s, kind) and seconds(s) < start][-1]
        samples = changed(
            samples, kind, lambda s, last=last: last._replace(stamp=s.stamp), start, end
        )
    return samples


def test_clean_input_is_passed_on_without_a_word():
    run = Screened(town(), configuration="3A3G")
    assert run.board.all() == []
    assert not run.intake.rejections
    assert sorted(run.items, key=repr) == sorted(town(), key=repr)


@pytest.mark.parametrize("sd", [0.0, -1.0, nan, inf, 1e6, 99.99])
def test_unusable_covariance_is_taken_as_unknown(sd):
    run = Navigated(replaced(town(), Fix, position_sd=(sd, sd, sd)))
    assert "fix-covariance" in run.codes(Level.INFO)
    assert run.codes() == []
    assert run.distance_from(clean(), start=20.0) < 2.0


def test_covariance_that_turns_huge_means_no_fix():
    samples = replaced(town(), Fix, 30.0, 35.0, lat_deg=51.0, position_sd=(1e6, 1e6, 1e6))
    run = Navigated(samples)
    assert run.codes() == ["no-fix"]
    assert run.rejections["fix_covariance"] == 25
    assert run.distance_from(clean()) < 2.0


@pytest.mark.parametrize("place", [{}, {"lat_deg": 0.0, "lon_deg": 0.0}, {"lat_deg": nan}])
def test_no_fix_status_is_an_outage(place):
    run = Navigated(replaced(town(), Fix, 30.0, 40.0, status=-1, **place))
    outage = Navigated(without(town(), GNSS, 30.0, 40.0))
    assert run.codes() == ["no-fix"]
    assert run.distance_from(outage) < 1e-6


@pytest.mark.parametrize("lat, lon", [(0.0, 0.0), (nan, 8.0), (91.0, 8.0), (50.0, inf)])
def test_impossible_coordinates_do_not_become_the_datum(lat, lon):
    run = Navigated(replaced(town(), Fix, end=2.0, lat_deg=lat, lon_deg=lon))
    assert run.navigator.first_fix.lat_deg == pytest.approx(51.08, abs=1e-3)
    assert not run.board.has_error


def test_only_no_fix_status_is_an_error():
    run = Navigated(replaced(town(), Fix, status=-1, lat_deg=0.0, lon_deg=0.0))
    assert "status is -1" in run.sole_error("no-fix")
    assert run.estimates == []


def test_status_unknown_with_sound_coordinates_is_used():
    run = Navigated(replaced(town(), Fix, status=-2))
    assert "fix-status-unknown" in run.codes(Level.INFO)
    assert run.distance_from(clean()) < 1e-6


@pytest.mark.parametrize("alt", [nan, inf, -2e10])
def test_unusable_altitude_leaves_the_horizontal_fix(alt):
    samples = replaced(town(), Fix, alt=alt)
    assert all(isnan(fix.alt) for fix in Screened(samples).of(Fix))
    run = Navigated(samples)
    assert "fix-altitude" in run.codes(Level.INFO)
    assert run.distance_from(clean()) < 1.0


def test_longitude_from_0_to_360_is_wrapped():
    samples = changed(town(), Fix, lambda fix: fix._replace(lon_deg=fix.lon_deg + 360.0))
    assert Navigated(samples).distance_from(clean()) < 1e-3


def test_fix_frozen_under_way_is_an_outage():
    run = Navigated(frozen(town(), 30.0, 50.0))
    assert run.codes() == ["fix-frozen"]
    assert run.distance_from(Navigated(without(town(), GNSS, 30.0, 50.0))) < 1e-6


def test_fix_frozen_while_parked_is_noticed_on_pulling_away():
    run = Screened(frozen(town(), 2.0, 40.0))
    assert run.codes() == ["fix-frozen"]
    assert [fix for fix in run.of(Fix) if 9.0 < seconds(fix) < 40.0] == []


@pytest.mark.parametrize("imu", ["ideal", "consumer", "crista"])
def test_receiver_that_holds_its_position_when_parked_is_not_frozen(imu):
    samples = drive(TOWN + park(600.0), imu=imu, imu_rate=10.0, gnss_rate=1.0)
    run = Screened(frozen(samples, 62.5, inf))
    assert run.codes() == []
    assert run.intake.rejections["fix_frozen"] <= 4


@pytest.mark.parametrize("braking", [4.0, 7.0])
def test_fixes_pinned_as_the_vehicle_comes_to_rest_are_all_used(braking):
    script = park(3.0) + accelerate(9.0, 6.0) + cruise(3.0) + brake(braking) + park(15.0)
    run = Screened(frozen(drive(script, gnss_rate=1.0, gnss_sd=0.3), 11.5 + braking, inf))
    assert run.codes() == []
    assert not run.intake.rejections["fix_frozen"]
