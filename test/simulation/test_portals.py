"""The simulated portals have the kinds and sizes of error that the docs give."""

from functools import cache
from math import nan

import numpy as np
import pytest
from recording_files import command, of_type, read, same

from reduced_imu_nav.core.geometry.geodesy import displaced, east_north
from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, Heading, ImuSample
from reduced_imu_nav.simulation import simulate
from reduced_imu_nav.simulation.portals import Portals

ENTRY, EXIT, ORIGIN = 20.0, 80.0, (48.0, 11.0)
TIMES = np.arange(1001) / 10


def true_place(t):
    """Drive east at 10 m/s, and north from the entry on."""
    return complex(10 * min(t, ENTRY), 10 * max(t - ENTRY, 0))


def fix_at(t):
    place = true_place(t)
    return Fix(round(t * NS_PER_S), *displaced(*ORIGIN, place.real, place.imag), 500.0)


def error_of(fix):
    clean = fix_at(fix.stamp / NS_PER_S)
    return complex(*east_north(fix.lat_deg, fix.lon_deg, clean.lat_deg, clean.lon_deg))


def passed(seed, outages=((ENTRY, EXIT - ENTRY),)):
    """Return the error of each fix that is given, and the times of the other samples."""
    portals, errors, others = Portals(outages, seed), {}, {GnssVelocity: [], Heading: []}
    for t in TIMES.tolist():
        fix = fix_at(t)
        if (given := portals.alter(fix, t)) is not None:
            errors[t] = error_of(given)
        for sample in (GnssVelocity(fix.stamp, (10.0, 0.0, 0.0)), Heading(fix.stamp, 0.0)):
            if portals.alter(sample, t) is not None:
                others[type(sample)].append(t)
    return errors, others


@cache
def tunnels():
    return [passed(seed) for seed in range(100)]


def inside(times):
    return [t for t in times if ENTRY < t <= EXIT]


def test_the_last_fixes_slide_away_by_up_to_6_m():
    slides = []
    for errors, _ in tunnels():
        before = [abs(error) for t, error in errors.items() if t <= ENTRY]
        assert before == sorted(before)
        assert 20 <= np.count_nonzero(before) <= 60
        slides.append(before[-1])
    assert min(slides) < 1 and 5 < max(slides) <= 6


def test_the_first_fixes_after_the_exit_are_5_to_40_m_off_and_then_settle():
    for errors, _ in tunnels():
        after = [abs(error) for t, error in errors.items() if t > EXIT]
        assert 4.8 < after[0] <= 40 and len(after) == 200
        assert after == sorted(after, reverse=True)
        assert 29 <= np.count_nonzero(after) <= 80


def test_inside_a_fifth_coast_a_fifth_give_outliers_and_the_rest_are_silent():
    coasting = with_outliers = 0
    for errors, others in tunnels():
        times = inside(errors)
        assert not inside(others[Heading])
        if inside(others[GnssVelocity]):
            coasting += 1
            assert times == inside(others[GnssVelocity]) and 29 <= len(times) <= 100
            # The fixes go on east, but for the slide's 3 m/s at most, while the vehicle turns.
            rate = (errors[times[-1]] - errors[ENTRY]) / (times[-1] - ENTRY)
            assert abs(rate - (10 - 10j)) <= 3
        elif times:
            with_outliers += 1
            assert len(times) <= 5 and all(20 <= abs(errors[t]) <= 80 for t in times)
    assert 10 <= coasting <= 30 and 10 <= with_outliers <= 30


def test_the_seed_chooses_the_errors():
    assert passed(1) == tunnels()[1] != tunnels()[2]


def test_outages_that_overlap_are_one_tunnel_and_an_empty_one_is_none():
    assert passed(1, [(50.0, 30.0), (ENTRY, 40.0), (30.0, 5.0), (95.0, 0.0)]) == tunnels()[1]


@pytest.mark.parametrize(
    "empty", [Fix(0, nan, nan, nan), Fix(0, 0.0, 0.0, 0.0), Fix(0, *ORIGIN, 0.0, status=-1)]
)
def test_a_fix_without_a_position_is_not_moved(empty):
    assert Portals([(ENTRY, 10.0)], 0).alter(empty, ENTRY + 10.1) is empty


def test_simulate_alters_only_the_gnss_near_its_outages():
    settings = {"duration": 50, "imu_rate": 10, "outages": [(15, 20)], "seed": 3}
    clean = list(simulate(**settings).samples())
    drive = simulate(**settings, portals=True)
    samples = list(drive.samples())
    assert same(samples, drive.samples())
    assert of_type(ImuSample, samples) == of_type(ImuSample, clean)
    changed = [s.stamp / NS_PER_S - drive.scenario.start_time for s in set(samples) - set(clean)]
    assert 9 < min(changed) < 13.3 and 37.7 < max(changed) < 43


def test_the_command_writes_the_same_fixes(tmp_path):
    options = ("--duration", 30, "--imu-rate", 10, "--outage", 10, 10, "--portals")
    assert command("simulate", "--out", tmp_path, *options) == 0
    drive = simulate(duration=30, imu_rate=10, outages=[(10, 10)], portals=True)
    assert same(of_type(Fix, read(tmp_path)[0]), of_type(Fix, drive.samples()))


def test_portals_without_an_outage_are_refused(tmp_path, capsys):
    assert command("simulate", "--out", tmp_path, "--portals") != 0
    assert "--outage" in capsys.readouterr().err
