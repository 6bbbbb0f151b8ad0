"""A tunnel soon after the start, with the vibration signature of an earlier drive."""

import pickle
from functools import cache

import pytest
from navigated import changed, navigate
from rough_road import SPEEDS, shaken

from reduced_imu_nav import ImuSample, Navigator, Parameters
from reduced_imu_nav.core.adaptation.saved_vibration import STRENGTH, vibration_in
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn
from reduced_imu_nav.storage.calibration_file import load_calibration, save_calibration

SETUP = Parameters(configuration="2A1G", output_rate=1)
WHEELBASE = 3.1


@cache
def first_drive():
    return simulate(script=park(3) + SPEEDS * 4, imu_rate=50, seed=2)


@cache
def learnt():
    drive = first_drive()
    result = navigate(drive, shaken(drive, WHEELBASE), Navigator(SETUP))
    return {STRENGTH: result.navigator.calibration()[STRENGTH]}


def early_tunnel(calibration, wheelbase=WHEELBASE, imu_rate=50, parameters=SETUP):
    script = park(3) + accelerate(11, 6) + turn(1, 6) + cruise(8) + accelerate(14, 10) + cruise(35)
    drive = simulate(script=script, outages=[(22, 99)], imu_rate=imu_rate, seed=3)
    return navigate(drive, shaken(drive, wheelbase), Navigator(parameters, calibration=calibration))


@pytest.mark.parametrize("imu_rate", [50, 100])
def test_a_signature_from_a_file_gives_the_speed_in_an_early_tunnel(tmp_path, imu_rate):
    save_calibration(tmp_path / "car.yaml", learnt(), SETUP)
    assert (tmp_path / "car.yaml").stat().st_size < 10_000
    saved = load_calibration(tmp_path / "car.yaml", SETUP)
    primed, fresh = (early_tunnel(given, imu_rate=imu_rate) for given in (saved, None))
    assert primed.miss[-1] < min(10, fresh.miss[-1] / 3)
    assert primed.miss[-1] < 3 * primed.sd[-1, :2].max()


@pytest.mark.parametrize("ratio", [0.9, 1.04, 1.7])
def test_the_signature_of_another_vehicle_does_not_mislead(ratio):
    primed, fresh = (early_tunnel(given, ratio * WHEELBASE) for given in (learnt(), None))
    assert primed.miss[-1] < 1.1 * fresh.miss[-1]
    assert primed.miss[-1] < 3 * primed.sd[-1, :2].max()


def test_a_drive_too_short_to_test_the_signature_keeps_it():
    drive = simulate(script=park(3) + accelerate(6, 4) + turn(1, 4), imu_rate=50)
    result = navigate(drive, navigator=Navigator(SETUP, calibration=learnt()))
    assert result.aligned[-1]
    kept = result.navigator.calibration()[STRENGTH]
    assert vibration_in(kept) is vibration_in(learnt()[STRENGTH])


def test_the_signature_of_another_configuration_is_dropped():
    result = early_tunnel(learnt(), parameters=Parameters(output_rate=1))
    assert vibration_in(result.navigator.calibration()[STRENGTH]) is None


def test_a_stale_signature_is_replaced_once_a_new_one_is_learnt():
    drive = first_drive()
    result = navigate(drive, shaken(drive, 2.6), Navigator(SETUP, calibration=learnt()))
    relearnt = {STRENGTH: result.navigator.calibration()[STRENGTH]}
    assert early_tunnel(relearnt, 2.6).miss[-1] < 10


def test_the_signature_outlasts_a_restart_that_keeps_the_calibration():
    drive = first_drive()
    samples = changed(drive, ImuSample, 110, 122, lambda _: None, shaken(drive, WHEELBASE))
    result = navigate(drive, samples, Navigator(SETUP))
    assert "clock-jumped" in result.codes
    assert vibration_in(result.navigator.calibration()[STRENGTH]).strength > 2


def test_the_entry_is_still_a_value_and_a_sigma():
    entry = pickle.loads(pickle.dumps(learnt()))[STRENGTH]
    assert tuple(entry) == (entry.value, entry.sd)
    assert vibration_in(entry).strength > 2
    assert early_tunnel({STRENGTH: tuple(entry)}).miss[-1] == early_tunnel(None).miss[-1]
