"""A receiver, or a topic, that gives what has not been measured."""

from functools import cache
from math import isnan, nan

import numpy as np
import pytest
from faulty_streams import (
    GNSS,
    TOWN,
    Navigated,
    Screened,
    changed,
    clean,
    drive,
    merged_by_stamp,
    replaced,
    seconds,
    town,
    transformed,
    without,
)

from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.core.notices import Level
from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, turn


def of(kind, samples=None, start=-np.inf, end=np.inf):
    return [s for s in samples or town() if isinstance(s, kind) and start <= seconds(s) < end]


def moved(fix, east, north):
    lat, lon = displaced(fix.lat_deg, fix.lon_deg, east, north)
    return fix._replace(lat_deg=lat, lon_deg=lon)


def with_copies(samples, kind, copy, start=-np.inf, end=np.inf):
    """Follow each sample of a kind with what `copy` makes of it, unless that is None."""
    chosen = set(map(id, of(kind, samples, start, end)))
    pairs = ((s, copy(s) if id(s) in chosen else None) for s in samples)
    return [s for pair in pairs for s in pair if s is not None]


def is_active(run, code):
    return next(notice.active for notice in run.board.all() if notice.code == code)


def coasting(samples, start, end, digits=9):
    fix, velocity = (of(kind, samples, end=start)[-1] for kind in GNSS)

    def extrapolated(sample):
        east, north, _ = np.multiply(velocity.velocity, seconds(sample) - seconds(fix)).tolist()
        _, lat, lon, *rest = moved(fix, east, north)
        return Fix(sample.stamp, round(lat, digits), round(lon, digits), *rest)

    samples = changed(samples, Fix, extrapolated, start, end)
    return replaced(samples, GnssVelocity, start, end, velocity=velocity.velocity)


@pytest.mark.parametrize("digits", [9, 7])
@pytest.mark.parametrize("rate", [1.0, 5.0])
def test_receiver_that_coasts_through_a_bend_is_left_out_until_it_recovers(rate, digits):
    samples = drive(gnss_rate=rate)
    run = Screened(coasting(samples, 36.0, 52.0, digits))
    assert run.codes() == ["fix-coasting"]
    assert not is_active(run, "fix-coasting")
    assert of(GNSS, run.items, 41.0, 52.0) == []
    assert of(Fix, run.items, 52.0) == of(Fix, samples, 52.0)


def test_receiver_that_coasts_while_the_vehicle_stops_is_left_out():
    samples = drive(park(3.0) + accelerate(12.0, 6.0) + cruise(6.0) + brake(6.0) + park(8.0))
    run = Screened(coasting(samples, 12.0, 99.0))
    assert run.codes() == ["fix-coasting"]
    assert of(Fix, run.items, 20.0) == []


def test_receiver_whose_noise_ceases_is_left_out_although_the_imu_agrees():
    samples = drive(park(3.0) + accelerate(12.0, 6.0) + cruise(40.0))
    run = Screened(coasting(samples, 25.0, 40.0))
    assert run.codes() == ["fix-coasting"]
    assert of(Fix, run.items, 27.0, 40.0) == []
    assert of(Fix, run.items, 40.0) == of(Fix, samples, 40.0)


def test_a_stop_just_after_an_outage_is_no_frozen_receiver():
    samples = drive(park(3.0) + accelerate(12.0, 6.0) + cruise(20.0) + brake(6.0) + park(15.0))
    pinned = of(Fix, samples, 36.0)[0]
    held = replaced(samples, Fix, 36.0, lat_deg=pinned.lat_deg, lon_deg=pinned.lon_deg)
    run = Screened(without(held, GNSS, 15.0, 35.7))
    assert run.codes() == []
    assert len(of(Fix, run.items, 36.0)) == len(of(Fix, held, 36.0))


def test_coasting_does_not_lead_the_filter_astray():
    assert Navigated(coasting(town(), 36.0, 52.0)).distance_from(clean()) < 8.0


@pytest.mark.parametrize("terrain", ["flat", "hilly"])
@pytest.mark.parametrize("imu", ["ideal", "consumer"])
def test_simulator_without_gnss_noise_loses_nothing(terrain, imu):
    script = TOWN + accelerate(15.0, 8.0) + cruise(60.0) + turn(0.3, 20.0) + cruise(20.0)
    samples = drive(script, terrain=terrain, imu=imu, gnss_sd=0.0, gnss_velocity_sd=0.0)
    samples = replaced(samples, Fix, position_sd=(0.1, 0.1, 0.1))
    if terrain == "flat":
        samples = replaced(samples, Fix, alt=0.0)
    run = Screened(samples)
    assert run.codes() == []
    assert run.of(Fix) == of(Fix, samples)


@cache
def hills():
    return drive(park(3.0) + accelerate(14.0, 8.0) + cruise(90.0), terrain="paper")


@pytest.mark.parametrize("has_velocity", [True, False])
def test_constant_altitude_on_hills_is_left_out_until_it_is_filled(has_velocity):
    samples = replaced(hills(), Fix, end=90.0, alt=12.0)
    run = Screened(samples if has_velocity else without(samples, GnssVelocity))
    assert run.codes() == ["altitude-constant"]
    assert not is_active(run, "altitude-constant")
    assert all(isnan(fix.alt) or fix.position_sd[2] > 20.0 for fix in of(Fix, run.items, 8, 90))
    assert all(isnan(fix.alt) for fix in of(Fix, run.items, 70.0, 90.0))
    assert of(Fix, run.items, 90.0) == of(Fix, samples, 90.0)


@pytest.mark.parametrize(("separation", "period"), [(47.0, 9.0), (-31.0, 0.2)])
def test_altitude_that_flips_is_kept_on_one_level(separation, period):
    def flipped(fix):
        return fix._replace(alt=fix.alt + separation * (round(seconds(fix) / period) % 2))

    run = Screened(changed(town(), Fix, flipped, start=14.0))
    assert run.codes() == ["altitude-flips"]
    given, true = ([fix.alt for fix in of(Fix, s, 32.0)] for s in (run.items, town()))
    assert given == pytest.approx(true, abs=1.5)


def test_sigmas_in_degrees_are_converted():
    run = Screened(replaced(town(), Fix, position_sd=(1 / 111_200, 1 / 111_200, 2.0)))
    assert run.codes() == ["fix-sigma-degrees"]
    assert run.of(Fix)[0].position_sd == pytest.approx((1.0, 1.0, 2.0))


def test_sigmas_that_no_receiver_has_are_unknown():
    run = Screened(replaced(town(), Fix, position_sd=(1e-4, 1e-4, 2e-4)))
    assert run.codes(Level.INFO) == ["fix-covariance"]
    assert np.isnan(run.of(Fix)[0].position_sd).all()


OTHER_SOURCES = {
    "a fixed place": lambda fix: (
        None if fix.stamp % NS_PER_S else of(Fix)[0]._replace(stamp=fix.stamp + 10**8, alt=0.0)
    ),
    "a poorer receiver": lambda fix: moved(fix, 6.0, -3.0)._replace(
        stamp=fix.stamp + 10**7, position_sd=(4.0, 4.0, 8.0)
    ),
}


@pytest.mark.parametrize("name", OTHER_SOURCES)
def test_second_source_of_fixes_is_left_out_while_it_lasts(name):
    run = Screened(with_copies(town(), Fix, OTHER_SOURCES[name], end=45.0))
    assert run.codes() == ["fix-two-sources"]
    assert not is_active(run, "fix-two-sources")
    assert of(Fix, run.items, 4.0) == of(Fix, start=4.0)


def test_fixed_place_does_not_take_over_in_an_outage():
    others = [OTHER_SOURCES["a fixed place"](fix) for fix in of(Fix)]
    samples = without(town(), GNSS, 25.0, 45.0)
    run = Screened(merged_by_stamp(samples + [fix for fix in others if fix]))
    assert of(Fix, run.items, 4.0) == of(Fix, samples, 4.0)


@pytest.mark.parametrize("delay", [0, 3_000_000, 25_000_000])
def test_second_imu_on_the_topic_is_named(delay):
    def upside_down(sample):
        (ax, ay, az), (gx, gy, gz) = sample.accel, sample.gyro
        return ImuSample(sample.stamp + delay, (ax, -ay, -az), (gx, -gy, -gz))

    assert "share the topic" in Screened(with_copies(town(), ImuSample, upside_down)).sole_error(
        "imu-two-sources"
    )


@pytest.mark.parametrize("delay", [0, 20_000_000])
def test_epoch_sent_again_with_its_altitude_is_used_once(delay):
    finals = {fix.stamp: fix._replace(stamp=fix.stamp + delay) for fix in of(Fix)}
    drafts = replaced(town(), Fix, alt=nan)
    run = Screened(with_copies(drafts, Fix, lambda fix: finals[fix.stamp]))
    assert run.codes() == []
    assert is_active(run, "fix-twice")
    assert run.of(Fix)[1:] == list(finals.values())[1:]


@pytest.mark.parametrize("rate", [2.0, 5.0, 10.0])
def test_fixes_stamped_in_whole_seconds_get_their_fractions_back(rate):
    samples = drive(gnss_rate=rate, gnss_sd=0.3)
    run = Screened(changed(samples, GNSS, lambda s: s._replace(stamp=s.stamp // 10**9 * 10**9)))
    assert run.codes() == ["fix-whole-seconds"]
    assert of(GNSS, run.items, 14.0) == of(GNSS, samples, 14.0)


@cache
def north_for_south():
    middle = of(Fix)[0].lat_deg
    samples = drive(2 * TOWN, gnss_velocity=False)
    return changed(samples, Fix, lambda fix: fix._replace(lat_deg=2.0 * middle - fix.lat_deg))


@pytest.mark.parametrize("invert_gyro", [False, True])
def test_mirrored_fixes_are_named_and_no_remedy_hides_them(invert_gyro):
    run = Screened(north_for_south(), invert_gyro=invert_gyro)
    assert "north is south" in run.sole_error("track-mirrored")


def test_without_the_vertical_a_mirrored_track_is_offered_beside_the_mounting():
    assert "mirrored" in Screened(north_for_south(), configuration="2A1G").sole_error(
        "imu-mounting"
    )


def test_gyro_that_alone_is_flipped_is_still_blamed():
    Screened(transformed(town(), gyro=-np.eye(3))).sole_error("gyro-flipped")
