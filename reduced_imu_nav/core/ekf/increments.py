"""Sums IMU samples into the steps of under a quarter second on which the filter runs."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import ceil, sqrt
from struct import Struct
from typing import NamedTuple

from ..samples import ImuSample, Vec3

# A longer step is faster, and starts to cost accuracy. The constraints make up for some of that.
# Neither divides a receiver's period, or every fix would be as old as the last when it is applied.
_STEP_NS, _STEP_ON_ROAD_NS = 140_000_000, 230_000_000
STEP_ON_ROAD_S = _STEP_ON_ROAD_NS * 1e-9
_SHORTEST_STEP_NS = 35_000_000  # next to a gap
_GRID_LEAD_NS = 1_200_000  # keeps the steps' ends off the stamps, where jitter would move them
_GAP_NS = 250_000_000
_SHORTEST_NS = 100_000  # samples closer than this are not kept, which bounds their number
_SMOOTHING_S = 1.0
_SWAY_SHARE = 0.5  # of the level jolts: a cab's sway hardly shows on the vertical axis
READING_SIZE = 7
_READING = Struct(f"{READING_SIZE}d")  # steps are kept for long, and bytes are small
_pack = _READING.pack
_FORCE_WINDOW_NS = 1_380_000_000


class Increment(NamedTuple):
    """The IMU's means over one step, and how agitated it has been.

    Attributes
    ----------
    accel_aliasing, gyro_aliasing
        Vibration from sample to sample, as the squared noise density it would be if white.
    roughness
        Mean squared change of the specific force from step to step, in (m/s²)²: of the level force,
        or of the vertical one where there is one and it shows more.
    force_sd
        Sigma of the last steps' specific force, in m/s². Engine vibration is averaged out of it.
    gap
        The seconds of the gap that holds this step, if no sample fell in it: its means are a guess.
    readings
        The samples one after another, each as READING_SIZE doubles: stamp, force and rate.
    """

    start: int
    end: int
    dt: float
    accel: Vec3
    gyro: Vec3
    accel_aliasing: float = 0.0
    gyro_aliasing: Vec3 = (0.0, 0.0, 0.0)
    roughness: float = 0.0
    force_sd: float = 1.0
    gap: float = 0.0
    readings: bytes = b""

    @property
    def sample_rate(self) -> float:
        """The samples for each second of the step."""
        return len(self.readings) / (_READING.size * self.dt) if self.dt else 0.0


class Remainder(NamedTuple):
    """The samples after the last step: their integrals, the newest rate, and all gyro z so far."""

    stamp: int
    dt: float
    accel_integral: Vec3
    gyro_integral: Vec3
    gyro: Vec3
    turned: float


class Integrator:
    """Takes each sample as the mean over the interval that it ends, as filtered sensors give it."""

    def __init__(self, first: ImuSample, *, has_vertical_accel: bool, on_road: bool) -> None:
        self._step = _STEP_ON_ROAD_NS if on_road else _STEP_NS
        self._has_vertical_accel = has_vertical_accel
        self._previous = first
        self._sums = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._readings: list[bytes] = []
        self._turned = 0.0
        self._recent: deque[Vec3] = deque([first.accel], maxlen=round(_FORCE_WINDOW_NS / self._step))
        self.latest = Increment(first.stamp, first.stamp, 0.0, first.accel, first.gyro)
        # Steps end on a fixed grid, so that a lost sample shifts none of the later ones.
        self._deadline = first.stamp + self._step - _GRID_LEAD_NS

    def add(self, sample: ImuSample) -> Sequence[Increment]:
        """Return the steps that `sample` completes."""
        stamp, (ax, ay, az), (gx, gy, gz) = sample
        previous = self._previous
        self._previous = sample
        interval = stamp - previous[0]
        if interval > _GAP_NS:
            return self._bridge(previous, sample)
        dt = interval * 1e-9
        if interval > _SHORTEST_NS:
            self._readings.append(_pack(stamp, ax, ay, az, gx, gy, gz))
        a, b, c, d, e, f = self._sums
        self._sums = (a + ax * dt, b + ay * dt, c + az * dt, d + gx * dt, e + gy * dt, f + gz * dt)
        if stamp < self._deadline:
            return ()
        return (self._close(sample, previous, dt),)

    def close_step(self) -> Increment | None:
        """End the step at the newest sample, ahead of its time; None if it has no samples yet."""
        newest = self._previous
        return self._close(newest, newest, 0.0) if newest.stamp > self.latest.end else None

    def remainder(self) -> Remainder:
        """Return what has come since the last step."""
        stamp, _, gyro = self._previous
        a, b, c, d, e, f = self._sums
        return Remainder(
            stamp, (stamp - self.latest.end) * 1e-9, (a, b, c), (d, e, f), gyro, self._turned + f
        )

    def _close(self, sample: ImuSample, previous: ImuSample, sample_dt: float) -> Increment:
        last = self.latest
        dt = (sample.stamp - last.end) * 1e-9
        a, b, c, d, e, f = self._sums
        ax, ay, az = accel = a / dt, b / dt, c / dt
        self._recent.append(accel)
        share = dt / (_SMOOTHING_S + dt)
        keep, gain = 1.0 - share, 0.5 * share * sample_dt
        _, (ax1, ay1, _), (gx1, gy1, gz1) = sample
        _, (ax0, ay0, _), (gx0, gy0, gz0) = previous
        jolt = (ax - last.accel[0]) ** 2 + (ay - last.accel[1]) ** 2
        if self._has_vertical_accel:
            jolt = max((az - last.accel[2]) ** 2, _SWAY_SHARE * jolt)
        alias_x, alias_y, alias_z = last.gyro_aliasing
        return self._finish(
            Increment(
                last.end,
                sample.stamp,
                dt,
                accel,
                (d / dt, e / dt, f / dt),
                keep * last.accel_aliasing + 0.5 * gain * ((ax1 - ax0) ** 2 + (ay1 - ay0) ** 2),
                (
                    keep * alias_x + gain * (gx1 - gx0) ** 2,
                    keep * alias_y + gain * (gy1 - gy0) ** 2,
                    keep * alias_z + gain * (gz1 - gz0) ** 2,
                ),
                keep * last.roughness + share * jolt,
                self._force_sd(),
                0.0,
                b"".join(self._readings),
            )
        )

    def _force_sd(self) -> float:
        count = len(self._recent)
        if count != self._recent.maxlen:
            return self.latest.force_sd
        sum_x = sum_y = sum_z = squares = 0.0
        for x, y, z in self._recent:
            sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
            squares += x * x + y * y + z * z
        scatter = squares - (sum_x * sum_x + sum_y * sum_y + sum_z * sum_z) / count
        return sqrt(max(0.0, scatter) / (count * (3 if self._has_vertical_accel else 2)))

    def _bridge(self, previous: ImuSample, sample: ImuSample) -> list[Increment]:
        """Fill a gap with a level force and a yaw rate that run from one side to the other."""
        steps = []
        if previous.stamp - self.latest.end >= _SHORTEST_STEP_NS:
            steps.append(self._close(previous, previous, 0.0))
        last = self.latest
        az = sum(accel[2] for accel in self._recent) / len(self._recent)
        sides = (*last.accel[:2], last.gyro[2]), (*sample.accel[:2], sample.gyro[2])
        span = sample.stamp - last.end
        count = ceil(span / self._step)
        for step in range(count):
            start, end = self.latest.end, last.end + span * (step + 1) // count
            ax, ay, turn = (a + (b - a) * (step + 0.5) / count for a, b in zip(*sides, strict=True))
            guess = Increment(
                start, end, (end - start) * 1e-9, (ax, ay, az), (0.0, 0.0, turn), gap=span * 1e-9
            )
            steps.append(self._finish(guess))
        return steps

    def _finish(self, increment: Increment) -> Increment:
        self.latest = increment
        while self._deadline < increment.end + _SHORTEST_STEP_NS:
            self._deadline += self._step
        self._turned += increment.gyro[2] * increment.dt
        self._sums, self._readings = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), []
        return increment
