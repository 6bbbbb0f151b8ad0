"""The IMU's channels: their units, and whether those that are needed carry measurements."""

from __future__ import annotations

from math import hypot, isfinite, radians
from typing import NamedTuple

from ...geometry.geodesy import STANDARD_GRAVITY
from ...notices import Level
from ...parameters import Parameters
from ...samples import NS_PER_S, ImuSample, Vec3
from ..report import Report
from .axes import ImuAxes

LARGEST_ACCEL, LARGEST_RATE = 100.0, 10.0  # m/s², rad/s
# No vehicle keeps turning this fast in rad/s, but any does in degrees per second.
SPIN = 4.0
DEGREE = radians(1.0)
_SPIN_TIME, _SPIN_SAMPLES = NS_PER_S // 2, 5
_UNUSABLE_SAMPLES = 20  # in a row from the start, before the error is posted
_G_TOLERANCE, _LARGEST_LEVEL_G = 0.2, 0.5  # g, of a first sample that shows gravity in g
_LEAST_NOISE, _NOISE_MEMORY_S = 1e-4, 12.5
_NAMES = tuple(f"{kind} {axis}" for kind in ("accelerometer", "gyro") for axis in "xyz")


class Channels:
    """Holds `convert`, which turns a raw sample into the vehicle's axes and SI units."""

    def __init__(self, parameters: Parameters, report: Report, mount_rpy: Vec3) -> None:
        self._parameters = parameters
        self._report = report
        self.accel_scale = STANDARD_GRAVITY if parameters.accel_unit == "g" else 1.0
        self.gyro_scale = DEGREE if parameters.gyro_unit == "deg/s" else 1.0
        self.gyro_is_confirmed = self.has_spun = False
        self._spin = self._unusable = _Streak()
        self._explanation: tuple[ImuSample, ImuSample] | None = None
        self.mount(mount_rpy)

    def mount(self, mount_rpy: Vec3) -> None:
        """Read the channels under another mounting."""
        self.axes = axes = ImuAxes(self._parameters, mount_rpy)
        self._needed = axes.accel_channels + [3 + channel for channel in axes.gyro_channels]
        self._unchanged = list(self._needed)
        self._first_values: tuple[float, ...] = ()
        self._last_total = self._last_step = 0.0
        self.noisy_share = 0.0
        self._rebuild()

    def _rebuild(self) -> None:
        self.convert = self.axes.converter(self.accel_scale, self.gyro_scale)

    def adapts_to(self, sample: ImuSample, count: int, is_first: bool) -> bool:
        """Switch units and return True if this sample, the `count`th, clearly shows another."""
        if is_first and self._holds_gravity_in_g(sample):
            self.use_accel_scale(STANDARD_GRAVITY)
            return True
        is_auto = self._parameters.gyro_unit == "auto"
        if not self._keeps_spinning(sample, count, SPIN if is_auto else LARGEST_RATE):
            return False
        self.has_spun = True
        if is_auto:
            self.use_gyro_scale(DEGREE)
        return is_auto

    def _holds_gravity_in_g(self, sample: ImuSample) -> bool:
        x, y, z = sample.accel
        is_auto = self._parameters.accel_unit == "auto" and self.accel_scale == 1.0
        return is_auto and abs(abs(z) - 1.0) < _G_TOLERANCE and hypot(x, y) < _LARGEST_LEVEL_G

    def _keeps_spinning(self, sample: ImuSample, count: int, limit: float) -> bool:
        too_fast = limit <= abs(sample.gyro[2]) < LARGEST_RATE / DEGREE
        if self.gyro_is_confirmed or self.gyro_scale != 1.0 or not too_fast:
            return False
        if self._report.stands("gyro-scale"):
            return False  # the filter has measured a wrong range, and corrects it
        self._spin = spin = self._spin.extended(sample.stamp, count)
        return spin.length >= _SPIN_SAMPLES and sample.stamp - spin.start >= _SPIN_TIME

    def use_accel_scale(self, scale: float) -> None:
        """Read the accelerometers in units of `scale` m/s² from now on."""
        self.accel_scale = scale
        self._rebuild()
        if scale == 1.0:
            self._report.clear("accel-in-g")
            return
        self._report.post(
            "accel-in-g",
            Level.WARNING,
            "the accelerometers report g, not m/s²: converting; set accel_unit:=g to declare that",
        )

    def use_gyro_scale(self, scale: float) -> None:
        """Read the gyros in units of `scale` rad/s from now on."""
        self.gyro_scale = scale
        self._rebuild()
        if scale == 1.0:
            self._report.clear("gyro-in-degrees")
            return
        self._report.post(
            "gyro-in-degrees",
            Level.WARNING,
            "the gyro reports degrees per second, not rad/s: converting from here on, so earlier "
            "output is unreliable; set gyro_unit:=deg/s to convert from the start",
        )

    def is_plausible(self, raw: ImuSample, sample: ImuSample, count: int, started: bool) -> bool:
        """Say whether a vehicle can have produced `sample`, the `count`th to arrive."""
        if hypot(*sample.accel) < LARGEST_ACCEL and hypot(*sample.gyro) < LARGEST_RATE:
            if not started:
                self._explanation = None
                self._report.clear("imu-unusable")
            return True
        self._report.reject("imu_value")
        self._unusable = self._unusable.extended(sample.stamp, count)
        may_be_degrees = self._spin.last == count
        if not started:
            self._explanation = raw, sample
            if self._unusable.length >= _UNUSABLE_SAMPLES and not may_be_degrees:
                self.explain_unusable()
        elif not may_be_degrees:
            self._report.post(
                "imu-values",
                Level.WARNING,
                f"IMU samples that are NaN, or over {LARGEST_ACCEL:g} m/s² or {LARGEST_RATE:g} "
                "rad/s, are left out; if there are many, check the driver and gyro_unit",
            )
        return False

    def explain_unusable(self) -> None:
        """Say why no sample has been usable so far, if their values are the reason."""
        if self._explanation is None:
            return
        raw, sample = self._explanation
        values = raw.accel + raw.gyro
        absent = [channel for channel in self._needed if not isfinite(values[channel])]
        if absent:
            cause = self._lack(absent, "NaN")
        else:
            cause = (
                f"the IMU reads {hypot(*sample.accel):.3g} m/s² and {hypot(*sample.gyro):.3g} "
                "rad/s, which no vehicle does; check accel_unit and gyro_unit, and set "
                "configuration to the axes that the sensor has"
            )
        self._report.post("imu-unusable", Level.ERROR, cause)

    def watch(self, raw: ImuSample, seconds: float) -> None:
        """Look for channels that never change, in one sample every `seconds`."""
        if not self._unchanged:
            return
        values = raw.accel + raw.gyro
        first = self._first_values = self._first_values or values
        self._unchanged = [
            channel for channel in self._unchanged if values[channel] == first[channel]
        ]
        # An ideal sensor on a flat road has constant channels too, but no noise on the others.
        total = sum(values[channel] for channel in self._needed)
        step = total - self._last_total
        reverses = step * self._last_step < -(_LEAST_NOISE**2)
        self.noisy_share += (reverses - self.noisy_share) * seconds / _NOISE_MEMORY_S
        self._last_total, self._last_step = total, step

    def dead(self) -> str | None:
        """Describe the needed channels that have not changed so far, and the remedy."""
        if not (self._unchanged and self._first_values):
            return None
        return self._lack(self._unchanged, f"always {self._first_values[self._unchanged[0]]:g}")

    def dead_vertical(self) -> str | None:
        """Return that description only if the vertical accelerometer is among those channels."""
        return self.dead() if self.axes.up_channel in self._unchanged else None

    def _lack(self, channels: list[int], symptom: str) -> str:
        names = ", ".join(_NAMES[channel] for channel in channels)
        cause = f"the IMU's {names}: {symptom}, but {self._parameters.configuration} reads that"
        up = self.axes.up_channel
        if 3 + up in channels or any(channel < 3 and channel != up for channel in channels):
            return f"{cause}; check imu_mount_rpy and the driver, as no configuration does without"
        if self.axes.is_steep:
            return f"{cause} when imu_mount_rpy tilts it by over 10°; mount a reduced IMU level"
        return f"{cause}; set configuration:={'2A1G' if up in channels else '3A1G'}"


class _Streak(NamedTuple):
    """A run of consecutive samples: the first one's stamp, the last one's count, and how many."""

    start: int = 0
    last: int = 0
    length: int = 0

    def extended(self, stamp: int, count: int) -> _Streak:
        if self.length and count == self.last + 1:
            return _Streak(self.start, count, self.length + 1)
        return _Streak(stamp, count, 1)
