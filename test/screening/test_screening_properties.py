"""Whatever arrives, nothing raises, no output is non-finite and no queue grows for ever."""

import gc
from collections import deque
from math import hypot, isfinite, isnan, nan
from types import FunctionType, ModuleType

import numpy as np
import pytest
from faulty_streams import CONFIGURATIONS, GNSS, START, Navigated, Screened, town
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from reduced_imu_nav.core.navigator import Navigator
from reduced_imu_nav.core.samples import (
    NS_PER_S,
    Fix,
    GnssVelocity,
    ImuSample,
    Mounting,
    WheelSpeed,
)
from reduced_imu_nav.core.screening import Restart

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)

numbers = st.one_of(st.floats(), st.floats(-12.0, 12.0), st.sampled_from([0.0, 1.0, 9.8, 90.0]))
vectors = st.tuples(numbers, numbers, numbers)
modest = st.tuples(*3 * [st.floats(-5.0, 5.0)])
unstamped = st.one_of(
    st.builds(ImuSample, st.just(0), vectors, vectors),
    st.builds(ImuSample, st.just(0), modest.map(lambda v: (v[0], v[1], v[2] + 9.8)), modest),
    st.builds(Fix, st.just(0), numbers, numbers, numbers, vectors, st.integers(-3, 3)),
    st.builds(GnssVelocity, st.just(0), vectors, vectors),
    st.builds(WheelSpeed, st.just(0), numbers, numbers),
    st.builds(Mounting, st.just(0), *3 * [st.none() | vectors]),
)
steps = st.sampled_from([0, 1, 10**6, 10**7, 10**8, 9 * 10**8, -(10**7)])
jumps = st.one_of(
    st.just(0), st.integers(-20 * NS_PER_S, 20 * NS_PER_S), st.integers(-(2**61), 2**61)
)
options = st.fixed_dictionaries(
    {
        "configuration": st.sampled_from(CONFIGURATIONS),
        "vehicle_constraints": st.booleans(),
        "terrain_predictor": st.booleans(),
    }
)


@st.composite
def arbitrary_streams(draw):
    """Runs of a few samples that repeat, with the clock stepping and jumping."""
    stamp, samples = draw(st.sampled_from([0, START * NS_PER_S])), []
    for _ in range(draw(st.integers(1, 6))):
        pattern, step = draw(st.lists(unstamped, min_size=1, max_size=5)), draw(steps)
        stamp += draw(jumps)
        for _ in range(draw(st.integers(1, 40))):
            stamp += step
            samples += [sample._replace(stamp=stamp) for sample in pattern]
    return samples


@st.composite
def damaged_drives(draw):
    """A drive that is under way, with stretches overwritten, restamped, removed or repeated."""
    samples = list(town()[:900])
    for _ in range(draw(st.integers(1, 5))):
        start = draw(st.integers(0, len(samples)))
        stretch = slice(start, start + draw(st.integers(1, 200)))
        junk, jump, part = draw(unstamped), draw(jumps), samples[stretch]
        samples[stretch] = draw(
            st.sampled_from(
                [
                    [junk._replace(stamp=s.stamp) if type(s) is type(junk) else s for s in part],
                    [
                        s._replace(stamp=s.stamp + jump) if type(s) is type(junk) else s
                        for s in part
                    ],
                    [x for s in part for x in (s, junk._replace(stamp=s.stamp))],
                    [s._replace(stamp=s.stamp + jump) for s in part],
                    part[::-1],
                    part * 2,
                    [],
                ]
            )
        )
    return samples


streams = arbitrary_streams() | damaged_drives()


def assert_sound(item):
    if isinstance(item, ImuSample):
        assert hypot(*item.accel) < 100.0 and hypot(*item.gyro) < 10.0
    elif isinstance(item, Fix):
        assert abs(item.lat_deg) <= 90.0 and abs(item.lon_deg) <= 180.0
        assert isnan(item.alt) or isfinite(item.alt)
        assert all(isnan(sd) or 0.0 < sd < 1e3 for sd in item.position_sd)
    elif isinstance(item, GnssVelocity):
        assert all(map(isfinite, item.velocity[:2]))
        assert all(isnan(sd) or 0.0 < sd < 1e3 for sd in item.velocity_sd)
    else:
        assert isfinite(item.speed)


@seeded
@given(streams, options)
def test_intake_hands_on_only_sound_samples_in_order(samples, parameters):
    last = {}
    for item in Screened(samples, **parameters).items:
        if isinstance(item, Restart):
            last = {}
            continue
        assert_sound(item)
        assert item.stamp > last.get(type(item), -np.inf)
        last[type(item)] = item.stamp
        assert -2 * NS_PER_S <= item.stamp - last.get(ImuSample, item.stamp) <= 2 * NS_PER_S


@seeded
@given(streams, options)
def test_navigator_never_raises_or_emits_a_number_that_is_not_finite(samples, parameters):
    estimates = Navigated(samples, **parameters).estimates
    for estimate in estimates:
        assert all(np.isfinite(field).all() for field in estimate[2:])
    order = [(estimate.segment, estimate.stamp) for estimate in estimates]
    assert order == sorted(set(order))


def items_held(root):
    """Count the entries of every container that can be reached from an object."""
    seen, waiting, total = set(), [root], 0
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not isinstance(item, (type, ModuleType, FunctionType)):
            seen.add(id(item))
            total += len(item) if isinstance(item, (list, deque, dict, set)) else 0
            waiting += gc.get_referents(item)
    return total


FLOODS = {
    "fixes without an IMU": lambda i, t: [Fix(t + i * 10**7, 51.08, -114.13 + i * 1e-7, 1100.0)],
    "fixes on one stamp": lambda i, t: [Fix(t, 51.08, -114.13 + i * 1e-7, 1100.0)],
    "velocities alone": lambda i, t: [GnssVelocity(t + i, (i % 7, 1.0, 0.1))],
    "wheel speeds alone": lambda i, t: [WheelSpeed(t + i * 10**7, 1.0)],
    "IMU on one stamp": lambda i, t: [ImuSample(t, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))],
    "IMU at 1 GHz": lambda i, t: [ImuSample(t + i, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))],
    "IMU at 1 GHz in the past": lambda i, t: [ImuSample(i, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))],
    "IMU of NaN with fixes": lambda i, t: [
        ImuSample(t + i * 10**7, (nan, nan, nan), (nan, nan, nan)),
        Fix(t + i * 10**7, 51.08, -114.13 + i * 1e-7, 1100.0),
    ],
    "IMU with velocities and no fix": lambda i, t: [
        ImuSample(t + i * 10**7, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)),
        GnssVelocity(t + i * 10**7, (0.1 * (i % 3), 0.1, 0.1)),
    ],
}


@pytest.mark.parametrize("flood", FLOODS.values(), ids=FLOODS)
def test_no_queue_grows_without_bound(flood):
    navigator, lead_in = Navigator(), town()[:600]
    for sample in lead_in:
        navigator.process(sample)
    now = max(sample.stamp for sample in lead_in if not isinstance(sample, GNSS))
    held = []
    # The filter's own history takes a minute of samples to fill.
    for part in (range(6000), range(6000, 8500)):
        for i in part:
            for sample in flood(i, now):
                navigator.process(sample)
        held.append(items_held(navigator))
    assert held[1] < held[0] + 1000 or held[1] < 2500
