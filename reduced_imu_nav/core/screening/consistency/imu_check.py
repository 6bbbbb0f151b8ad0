"""Decides from gravity and the GNSS track whether the IMU is read rightly, and if not, why."""

from __future__ import annotations

from math import hypot

import numpy as np

from ...geometry.geodesy import STANDARD_GRAVITY
from ...notices import Level
from ...parameters import Parameters
from ...samples import NS_PER_S
from ..clocks.lag import TURN_STEP_S, Series, lag_of_turns
from ..clocks.measurement_clock import MeasurementClock, usual_offset
from ..gnss.legs import Leg
from ..imu.channels import DEGREE, Channels
from ..imu.stream import Block
from ..report import Diagnosis, Report
from .agreement import AccelAgreement, Agreement, RateAgreement, is_significant
from .axes_check import AxesCheck
from .gravity import Gravity, GravityCheck

# A channel is dead if it is constant over so many legs, while this share of samples shows noise.
_DEAD_LEGS, _NOISY_SHARE = 8, 0.25
_LAGS = np.arange(-45.0, 45.01, TURN_STEP_S)  # s; wide enough for the leap seconds
_SMALLEST_LAG_S = 2.5  # the filter corrects what is less
_LAG_SEARCH_PERIOD = 10 * NS_PER_S
_GOOD_SCORE = 0.7  # mean score of the turns, above which no lag is looked for
_LAG_ERROR_S = 0.8
_UNRELATED_TURNS, _UNRELATED_SCORE = 50.0, 0.15  # so many turns with a mean score under this


class ImuCheck:
    """Corrects the units where `auto` allows, and otherwise keeps one diagnosis standing.

    The methods that take evidence return whether the filter must start afresh.
    """

    def __init__(self, parameters: Parameters, report: Report, channels: Channels) -> None:
        self._parameters = parameters
        self._report = report
        self._channels = channels
        self.diagnosis = Diagnosis(report)
        self._gravity = GravityCheck(channels.axes.has_vertical)
        self._agreement = Agreement()
        self._axes = AxesCheck(parameters, channels.axes, self.diagnosis)
        self._legs_driven = 0
        self._lag: float | None = None
        self._lag_searched_at = 0
        self._clock_offset = 0.0

    def add_block(self, block: Block) -> bool:
        """Take a block in SI units. It is kept in the sensor's own, since the units may change."""
        accel_scale, gyro_scale = self._channels.accel_scale, self._channels.gyro_scale
        if accel_scale != 1.0 or gyro_scale != 1.0:
            end, span, ax, ay, az, gz = block
            accel = ax / accel_scale, ay / accel_scale, az / accel_scale
            block = Block(end, span, *accel, gz / gyro_scale)
        self._agreement.blocks.append(block)
        return self._gravity.add(block, accel_scale) and self._review()

    def add_leg(self, leg: Leg, clock: MeasurementClock) -> bool:
        """Take a leg of the track, whose stamps come from `clock`."""
        if not self._agreement.add_leg(leg):
            return False
        self._legs_driven += 1
        self._clock_offset = clock.offset / NS_PER_S
        if (
            self._rates.is_confirmed()
            and abs(self._rates.score) > _GOOD_SCORE * self._rates.changes
        ):
            self._lag = None
        elif abs(leg.end - self._lag_searched_at) >= _LAG_SEARCH_PERIOD:
            self._search_lag(leg.end)
        if self._lag is not None and clock.take_lateness_as_offset(self._lag):
            self._lag, self._agreement = None, Agreement()  # it has compared the wrong times
            return True
        return self._review()

    def break_off(self) -> None:
        """Forget what carries a stamp, because the clock has jumped."""
        self._agreement.blocks.clear()
        self._agreement.windows.clear()

    @property
    def _rates(self) -> RateAgreement:
        return self._agreement.rates[self._channels.gyro_scale]

    @property
    def _accels(self) -> AccelAgreement:
        return self._agreement.accels[self._channels.accel_scale]

    def _search_lag(self, now: int) -> None:
        """Look for a clock offset that the order of arrival has not shown."""
        self._lag_searched_at = now
        windows, blocks = self._agreement.windows, self._agreement.blocks
        track = Series(
            np.array([(window.stamp - now) / NS_PER_S for window in windows]),
            np.array([window.track_rate for window in windows], dtype=float),
        )
        gyro = Series(
            np.array([(block.end - block.span // 2 - now) / NS_PER_S for block in blocks]),
            np.array([block.gz for block in blocks]) * self._channels.gyro_scale,
        )
        lag = lag_of_turns(track, gyro, _LAGS)
        if lag.is_clear and abs(lag.seconds) >= _SMALLEST_LAG_S:
            self._lag = lag.seconds

    def _review(self) -> bool:
        """Run the checks until one finds a fault. Each assumes that those before it have passed."""
        channels, was_error = self._channels, self.diagnosis.is_error
        scales = channels.accel_scale, channels.gyro_scale
        found = (
            self._check_accel_unit()
            or self._check_gravity()
            or self._check_dead_channels()
            or self._check_clock()
            or self._check_gyro_unit()
            or self._axes.check(self._accels, self._rates)
            or self._check_gyro_follows()
        )
        if not found:
            self.diagnosis.clear()
        recovered = was_error and not self.diagnosis.is_error
        return recovered or scales != (channels.accel_scale, channels.gyro_scale)

    def _check_accel_unit(self) -> bool:
        channels = self._channels
        other = STANDARD_GRAVITY if channels.accel_scale == 1.0 else 1.0
        if channels.axes.has_vertical:
            is_other = self._gravity.verdict is Gravity.OTHER_UNIT
        else:
            rival = self._agreement.accels[other]
            score = rival.best_score()
            is_other = (
                is_significant(score, rival.changes) and score > 2.0 * self._accels.best_score()
            )
        if not is_other:
            return False
        if self._parameters.accel_unit == "auto":
            channels.use_accel_scale(other)
            self._gravity.verdict = Gravity.UPRIGHT
            return False
        unit = "m/s^2" if other == 1.0 else "g"
        text = f"the accelerometers report in {unit}; set accel_unit:={unit}"
        self.diagnosis.post("accel-unit", Level.ERROR, text)
        return True

    def _check_gravity(self) -> bool:
        verdict = self._gravity.verdict
        size = self._channels.accel_scale * hypot(*self._gravity.mean)
        if verdict is Gravity.UPRIGHT:
            return False
        if verdict is Gravity.TILTED and size > 0.0:
            self._axes.post_mounting(self._gravity.mean, self._accels)
        elif verdict is Gravity.ABSENT and (dead := self._channels.dead_vertical()):
            self.diagnosis.post("imu-axis-dead", Level.ERROR, dead)
        elif verdict is Gravity.ABSENT:
            self.diagnosis.post(
                "gravity-removed",
                Level.ERROR,
                f"the accelerometers average {size:.1f} m/s², so the driver has removed gravity; "
                "use its raw topic (imu_topic, often imu/data_raw), or set configuration:=2A1G",
            )
        else:
            self.diagnosis.post(
                "gravity-size",
                Level.ERROR,
                f"the accelerometers average {size:.1f} m/s² where gravity is 9.8; "
                "check the driver's range and scale, accel_unit and configuration",
            )
        return True

    def _check_dead_channels(self) -> bool:
        dead = self._channels.dead()
        driven = self._legs_driven >= _DEAD_LEGS and self._channels.noisy_share > _NOISY_SHARE
        if dead is None or not (driven or self.diagnosis.code == "imu-axis-dead"):
            return False
        self.diagnosis.post("imu-axis-dead", Level.ERROR, dead)
        return True

    def _check_clock(self) -> bool:
        if self._lag is None:
            return False
        offset = usual_offset(self._clock_offset + self._lag, early=_LAG_ERROR_S, late=_LAG_ERROR_S)
        order = "after" if self._lag > 0.0 else "before"
        self.diagnosis.post(
            "gnss-clock-mismatch",
            Level.ERROR,
            f"the fixes show each turn {abs(self._lag):g} s {order} the gyro, so they are on "
            f"another clock; set gnss_clock_offset:={offset:.12g}",
        )
        return True

    def _check_gyro_unit(self) -> bool:
        channels = self._channels
        other = DEGREE if channels.gyro_scale == 1.0 else 1.0
        rival = self._agreement.rates[other]
        channels.gyro_is_confirmed |= self._rates.is_confirmed()
        spins = channels.has_spun and channels.gyro_scale == 1.0 and not channels.gyro_is_confirmed
        if not (
            spins or (rival.is_confirmed() and abs(rival.score) > 2.0 * abs(self._rates.score))
        ):
            return False
        if self._parameters.gyro_unit == "auto":
            channels.use_gyro_scale(other)
            return False
        unit = "rad/s" if other == 1.0 else "deg/s"
        text = f"the gyro reports in {unit}; set gyro_unit:={unit}"
        self.diagnosis.post("gyro-unit", Level.ERROR, text)
        return True

    def _check_gyro_follows(self) -> bool:
        rates = self._rates
        if rates.changes < _UNRELATED_TURNS or abs(rates.score) > _UNRELATED_SCORE * rates.changes:
            return False
        self.diagnosis.post(
            "gyro-unrelated",
            Level.WARNING,
            "the gyro does not follow the turns of the GNSS track; unless the fixes are very "
            "noisy, check imu_mount_rpy and gnss_clock_offset, and that both are of one vehicle",
        )
        return True
