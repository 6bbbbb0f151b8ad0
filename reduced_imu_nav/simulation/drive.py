"""A simulated drive: its samples in order of arrival, and its truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from heapq import merge
from math import ceil, floor, nan
from operator import itemgetter
from typing import Any

import numpy as np

from ..core.errors import ParameterError
from ..core.samples import (
    NS_PER_S,
    ExternalOdometry,
    Fix,
    GnssVelocity,
    ImuSample,
    MapPose,
    Sample,
    WheelSpeed,
)
from ..recordings.reference import Reference
from . import poses, sensors
from .manoeuvres import length
from .portals import Portals
from .routes import SCENARIOS, traffic
from .scenario import Scenario
from .signals import Array, random_stream
from .vehicle import move

DEFAULT_DURATION = 300.0
DURATION_LIMITS = (1.0, 12 * 3600.0)
_LOWEST_MOTION_RATE = 100.0  # Hz; several times the fastest vibration.

Arrivals = Iterator[tuple[int, Sample]]


def simulate(
    scenario: str = "hills", *, seed: int = 0, duration: float | None = None, **changes: Any
) -> Drive:
    """Simulate a named scenario, with `changes` to the fields of its Scenario.

    A script sets the duration. A shorter one cuts it off; in a longer one the last speed is kept.
    """
    if scenario not in SCENARIOS:
        raise ParameterError(f"unknown scenario {scenario!r:.80}: use {', '.join(SCENARIOS)}")
    chosen = replace(SCENARIOS[scenario], **changes)
    if duration is None:
        duration = DEFAULT_DURATION if chosen.script is None else length(chosen.script)
    shortest, longest = DURATION_LIMITS
    if not shortest <= duration <= longest:
        raise ParameterError(f"duration cannot be {duration:g}: use {shortest:g} to {longest:g} s")
    if (lowest := min(seed, chosen.road_seed or 0)) < 0:
        raise ParameterError(f"seed cannot be {lowest}: use a whole number from 0 up")
    return Drive(chosen, seed, duration)


class Drive:
    """`truth` holds base_link at every IMU stamp."""

    def __init__(self, scenario: Scenario, seed: int, duration: float) -> None:
        self.scenario, self.duration, self._seed = scenario, duration, seed
        self._imu_t = self._epochs(scenario.imu_rate)
        self._gnss_t = self._epochs(scenario.gnss_rate)
        self._wheel_t = self._epochs(scenario.wheel_speed_rate)

        # An odd number of steps to each IMU sample, and one more at each end to differentiate.
        steps = ceil(_LOWEST_MOTION_RATE / scenario.imu_rate) // 2 * 2 + 1
        lead = steps // 2 + 1
        t = (np.arange(len(self._imu_t) * steps + 2) - lead) / (steps * scenario.imu_rate)
        script = scenario.script
        road_seed = seed if scenario.road_seed is None else scenario.road_seed
        if script is None:
            script = traffic(random_stream(road_seed, "traffic"), duration + 1.0)
        motion = move(scenario, script, t, seed, road_seed)

        self._imu = sensors.read_imu(scenario, motion, self._imu_t, seed)
        self._gnss = sensors.read_gnss(scenario, motion, self._gnss_t, seed)
        self._wheel_speed = sensors.read_wheel_speed(scenario, motion, self._wheel_t, seed)
        self._poses: dict[type, tuple[Array, Array]] = {
            kind: (t, read(scenario, motion, t, seed))
            for kind, read, t in (
                (
                    ExternalOdometry,
                    poses.read_external_odometry,
                    self._epochs(scenario.external_odometry_rate),
                ),
                (MapPose, poses.read_map_poses, self._epochs(scenario.map_pose_rate)),
            )
            if len(t)
        }
        at_imu = slice(lead, -1, steps)
        ve, vn, vu = motion.velocity[at_imu].T
        roll, pitch, yaw = motion.rpy[at_imu].T
        self.truth = Reference(
            t=scenario.start_time + self._imu_t,
            lat=np.degrees(motion.lat[at_imu]),
            lon=np.degrees(sensors.wrapped(motion.lon[at_imu])),
            alt=motion.alt[at_imu],
            ve=ve,
            vn=vn,
            vu=vu,
            roll=roll,
            pitch=pitch,
            yaw=sensors.wrapped(yaw),
        )

    def samples(self) -> Iterator[Sample]:
        """Yield the samples in order of arrival."""
        return map(itemgetter(1), self.arrivals())

    def arrivals(self) -> Arrivals:
        """Yield each sample with its time of arrival in ns."""
        streams = self._imu_arrivals(), self._gnss_arrivals(), self._wheel_arrivals()
        return iter(merge(*streams, *map(self._pose_arrivals, self._poses), key=itemgetter(0)))

    def _epochs(self, rate: float) -> Array:
        return np.arange(floor(self.duration * rate) + 1) / rate if rate else np.empty(0)

    def _stamped(self, t: Array, rows: Array) -> Iterator[tuple[int, Any]]:
        """Turn arrays into plain numbers a block at a time, to keep a long drive small."""
        stamps = self.scenario.start_time * NS_PER_S + np.round(t * NS_PER_S).astype(np.int64)
        for i in range(0, len(t), 10_000):
            block = slice(i, i + 10_000)
            yield from zip(stamps[block].tolist(), rows[block].tolist(), strict=True)

    def _imu_arrivals(self) -> Arrivals:
        for stamp, (ax, ay, az, gx, gy, gz) in self._stamped(self._imu_t, self._imu):
            yield stamp, ImuSample(stamp, (ax, ay, az), (gx, gy, gz))

    def _gnss_arrivals(self) -> Arrivals:
        scenario = self.scenario
        portals = Portals(scenario.outages, self._seed) if scenario.portals else None
        for t, arrival, sample in self._open_sky_gnss():
            if portals is None:
                if not any(start < t <= start + seconds for start, seconds in scenario.outages):
                    yield arrival, sample
            elif (altered := portals.alter(sample, t)) is not None:
                yield arrival, altered

    def _open_sky_gnss(self) -> Iterator[tuple[float, int, Sample]]:
        """Yield each sample after its seconds into the drive and its time of arrival."""
        scenario = self.scenario
        position_sd = sensors.reported_sd(scenario, scenario.gnss_sd)
        velocity_sd = sensors.reported_sd(scenario, scenario.gnss_velocity_sd)
        latency = round(scenario.gnss_latency * NS_PER_S)
        offset = round(scenario.gnss_stamp_offset * NS_PER_S)
        rows = self._stamped(self._gnss_t, self._gnss)
        for t, (time, (lat, lon, alt, ve, vn, vu)) in zip(self._gnss_t.tolist(), rows, strict=True):
            yield t, time + latency, Fix(time + offset, lat, lon, alt, position_sd)
            if scenario.gnss_velocity:
                yield t, time + latency, GnssVelocity(time + offset, (ve, vn, vu), velocity_sd)

    def _pose_arrivals(self, kind: type) -> Arrivals:
        latency, sd = round(self.scenario.pose_latency * NS_PER_S), self.scenario.map_pose_sd
        sigmas = ((sd, sd, sd), (nan, nan, poses.MAP_YAW_SD)) if kind is MapPose else ()
        for stamp, row in self._stamped(*self._poses[kind]):
            yield stamp + latency, kind(stamp, tuple(row[:3]), tuple(row[3:]), *sigmas)

    def _wheel_arrivals(self) -> Arrivals:
        for stamp, speed in self._stamped(self._wheel_t, self._wheel_speed):
            yield stamp, WheelSpeed(stamp, speed)
