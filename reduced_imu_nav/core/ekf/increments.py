"""Averages IMU samples into the steps on which the filter runs, and measures their vibration.

Steps end at the first sample past each point of a fixed grid, so their mean length is the same at
every IMU rate. With f the mean specific force of a step, a and w the samples, and T their interval:

    roughness      = mean over about 1 s of max(d_z², (d_x² + d_y²) / 2), with d = f - previous f;
                     of d_x² + d_y² without accelerometer z
    force_sd       = sigma of f over the last 1.4 s, as the RMS over the axes
    accel_aliasing = mean over about 1 s, and over x and y, of T (a - previous a)² / 2
    gyro_aliasing  = the same for each gyro, of T (w - previous w)² / 2

A gap of L seconds is filled by a straight line. At the share u of it, the yaw rate also gets

    k w' L u (1 - u) / (1 + (L / L₀)²)

where w' is the yaw acceleration before the gap, since a driver goes on turning the wheel.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import ceil, sqrt
from struct import Struct
from typing import NamedTuple

from ..samples import ImuSample, Vec3, new_tuple

# A longer step takes less CPU time and starts to cost accuracy, which the constraints partly
# restore. Neither length divides a receiver's period, so fixes fall at varying places in a step.
_STEP_NS, _STEP_ON_ROAD_NS = 140_000_000, 230_000_000
STEP_ON_ROAD_S = _STEP_ON_ROAD_NS * 1e-9
_SHORTEST_STEP_NS = 35_000_000  # next to a gap
_GRID_LEAD_NS = 1_200_000  # keeps the grid off the stamps, whose jitter would move a step's end
_GAP_NS = 250_000_000
_BULGE, _STEERING_S = 0.8, 4.0  # k and L₀, fitted to gaps that were cut into six real drives
_SHORTEST_NS = 100_000  # samples closer than this are not kept, which bounds their number
_SMOOTHING_S, _FORCE_WINDOW_NS = 1.0, 1_380_000_000
READING_SIZE = 7
_READING = Struct(f"{READING_SIZE}d")  # bytes, because the history keeps many steps
_pack = _READING.pack


class Increment(NamedTuple):
    """The IMU's means over one step, and its recent vibration.

    Attributes
    ----------
    accel_aliasing, gyro_aliasing
        Vibration from sample to sample, as the squared noise density it would be if white.
    roughness
        Sway and bumps, in (m/s²)². Engine vibration averages out within a step, so it is not in it.
    force_sd
        In m/s², for the stop detector. Unlike roughness, it shows a slow change of the force, and
        it forgets a braking as soon as that has left its window.
    gap
        If no sample fell in this step, the length of the whole gap in s. The means are
        interpolated.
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
    force_sd: float = 0.1  # until it is measured, so that only a sensor can report a stop
    gap: float = 0.0
    readings: bytes = b""

    @property
    def sample_rate(self) -> float:
        """The number of samples per second in this step."""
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
        self._turned = self._yaw_acceleration = 0.0
        self._recent = deque([first.accel], maxlen=round(_FORCE_WINDOW_NS / self._step))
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

    def unfinished_step(self) -> Increment:
        """Return the samples since the last step as a step, with the last one's vibration."""
        now, last = self.remainder(), self.latest
        ax, ay, az, gx, gy, gz = (total / now.dt for total in self._sums)
        return last._replace(
            start=last.end,
            end=now.stamp,
            dt=now.dt,
            accel=(ax, ay, az),
            gyro=(gx, gy, gz),
            gap=0.0,
            readings=b"".join(self._readings),
        )

    def remainder(self) -> Remainder:
        """Return what has come since the last step."""
        stamp, _, gyro = self._previous
        a, b, c, d, e, f = self._sums
        dt = (stamp - self.latest.end) * 1e-9
        return new_tuple(Remainder, (stamp, dt, (a, b, c), (d, e, f), gyro, self._turned + f))

    def _close(self, sample: ImuSample, previous: ImuSample, sample_dt: float) -> Increment:
        last = self.latest
        dt = (sample.stamp - last.end) * 1e-9
        a, b, c, d, e, f = self._sums
        ax, ay, az = accel = a / dt, b / dt, c / dt
        self._recent.append(accel)
        change = (ax - last.accel[0]) ** 2 + (ay - last.accel[1]) ** 2
        if self._has_vertical_accel:  # a cab's sway hardly shows on the vertical axis
            change = max((az - last.accel[2]) ** 2, 0.5 * change)
        _, (ax1, ay1, _), (gx1, gy1, gz1) = sample
        _, (ax0, ay0, _), (gx0, gy0, gz0) = previous
        alias_x, alias_y, alias_z = last.gyro_aliasing
        share = dt / (_SMOOTHING_S + dt)
        keep, gain = 1.0 - share, 0.5 * share * sample_dt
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
                keep * last.roughness + share * change,
                self._force_sd(),
                readings=b"".join(self._readings),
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
        # Rounding can take the scatter of a constant force just below zero.
        return sqrt(max(0.0, scatter) / (count * (3 if self._has_vertical_accel else 2)))

    def _bridge(self, previous: ImuSample, sample: ImuSample) -> list[Increment]:
        """Fill a gap, interpolating the horizontal force and the yaw rate between its two sides."""
        steps = []
        if previous.stamp - self.latest.end >= _SHORTEST_STEP_NS:
            steps.append(self._close(previous, previous, 0.0))
        last = self.latest
        az = sum(accel[2] for accel in self._recent) / len(self._recent)
        sides = (*last.accel[:2], last.gyro[2]), (*sample.accel[:2], sample.gyro[2])
        span = sample.stamp - last.end
        count, seconds = ceil(span / self._step), span * 1e-9
        bulge = _BULGE * self._yaw_acceleration * seconds / (1.0 + (seconds / _STEERING_S) ** 2)
        for step in range(count):
            start, end = self.latest.end, last.end + span * (step + 1) // count
            share = (step + 0.5) / count
            ax, ay, turn = (a + (b - a) * share for a, b in zip(*sides, strict=True))
            turn += bulge * share * (1.0 - share)
            guess = Increment(
                start, end, (end - start) * 1e-9, (ax, ay, az), (0.0, 0.0, turn), gap=seconds
            )
            steps.append(self._finish(guess))
        return steps

    def _finish(self, increment: Increment) -> Increment:
        last, self.latest = self.latest, increment
        if last.dt:
            self._yaw_acceleration = (increment.gyro[2] - last.gyro[2]) / (self._step * 1e-9)
        while self._deadline < increment.end + _SHORTEST_STEP_NS:
            self._deadline += self._step
        self._turned += increment.gyro[2] * increment.dt
        self._sums, self._readings = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), []
        return increment
