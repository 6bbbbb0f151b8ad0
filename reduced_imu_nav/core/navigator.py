"""Samples in, estimates out. The node and `replay` are thin shells around this."""

from __future__ import annotations

from math import inf, isfinite

import numpy as np

from .errors import ParameterError
from .estimate import Calibration, Estimate, Mode, Status
from .filter.assembly import Assembly
from .filter.increments import Remainder
from .intake import Intake, Restart
from .notices import NoticeBoard
from .odometer import Odometer
from .parameters import Parameters
from .readout import UNKNOWN_YAW_VARIANCE, Readout
from .run import Run
from .samples import NS_PER_S, Fix, ImuSample, Sample
from .tracker import Tracker

_GIVEN_HEADING_SD, _LEAST_HEADING_SD, _MOST_HEADING_SD = 0.05, 0.002, 0.5
_DEAD_RECKONING_AFTER_S = 2.5
_ODOMETER_PERIOD_NS = 200_000_000  # between estimates, odom is moved on at least this often
_EARLY_SHARE = 0.1  # of the output period, so that jitter in the stamps does not skip a sample
_UNTRUSTED_COVARIANCE = np.diag([1e8] * 3 + [1e4] * 3 + [UNKNOWN_YAW_VARIANCE] * 3)


class Navigator:
    """Localizes a vehicle from samples given in their order of arrival.

    Attributes
    ----------
    notices
        What is wrong with the inputs. While an error stands, estimates carry a huge covariance.
    first_fix
        The first good fix, which is the map's origin unless `datum` is set.
    """

    def __init__(
        self,
        parameters: Parameters | None = None,
        *,
        calibration: Calibration | None = None,
        notices: NoticeBoard | None = None,
    ) -> None:
        self._parameters = parameters = parameters or Parameters()
        self._saved = calibration or {}
        self.notices = notices or NoticeBoard()
        self.first_fix: Fix | None = None
        self._intake = Intake(parameters, self.notices)
        self._tracker: Tracker | None = None
        self._readout: Readout | None = None
        self._odometer = Odometer()
        self._period = round(NS_PER_S / parameters.output_rate)
        self._due: float = -inf
        self._segment = 0
        self._heading: tuple[float, float] | None = None
        self._expect_initial_heading()

    def process(self, sample: Sample) -> Estimate | None:
        """Take one sample. An IMU sample gives an estimate when one is due at `output_rate`."""
        stamp = None
        for item in self._intake.admit(sample):
            tracker = self._tracker
            if isinstance(item, ImuSample):
                stamp = item.stamp
                if tracker is None:
                    self._begin(item)
                else:
                    for increment in tracker.integrator.add(item):
                        tracker.advance(increment)
                        self._after_step(tracker)
            elif isinstance(item, Restart):
                stamp = None
                self._restart(item)
            elif tracker is not None:
                tracker.add_measurement(item)
        return self._estimate() if stamp is not None and stamp >= self._due else None

    def finish(self) -> None:
        """Post the notices that only the end of a recording can show."""
        self._intake.finish()

    def reset(self) -> None:
        """Forget the state and align again. `first_fix` and the pose in odom stay."""
        self._intake.reset()
        self._heading = None
        self._restart(Restart(clock_went_back=False))

    def set_heading(self, yaw: float, yaw_sd: float = _GIVEN_HEADING_SD) -> None:
        """Give the vehicle's present yaw (rad, 0 at east, anticlockwise), which ends alignment."""
        if not (isfinite(yaw) and isfinite(yaw_sd)):
            raise ParameterError(
                f"a heading of {yaw} ± {yaw_sd} rad is no number: give finite ones"
            )
        self._heading = yaw, min(_MOST_HEADING_SD, max(_LEAST_HEADING_SD, yaw_sd))

    def status(self) -> Status:
        """Return the mode and the health of the inputs."""
        run, intake = self._run(), self._intake
        silence = inf if run is None else run.leader.latest.memory.seconds_since_fix
        return Status(
            Mode.WAITING if run is None else _mode(run),
            silence if silence < inf else None,
            intake.counts(),
            intake.rates(),
            intake.fix_latency(),
            dict(intake.rejections),
        )

    def calibration(self) -> Calibration:
        """Return what has been learnt of the sensors and the vehicle, for a later start."""
        run = self._run()
        if run is None or not run.is_aligned or self.notices.has_error:
            return dict(self._saved)
        return run.assembly.calibration_in(run.leader.latest)

    def _run(self) -> Run | None:
        return self._tracker.run if self._tracker else None

    def _begin(self, first: ImuSample) -> None:
        intake = self._intake
        assembly = Assembly(self._parameters, self._saved, intake.imu_offset, intake.antenna_offset)
        self._tracker = Tracker(assembly, first, self.first_fix, self.notices, intake.rejections)

    def _restart(self, restart: Restart) -> None:
        self._tracker = None
        self._odometer.interrupt()
        if restart.clock_went_back:
            self._segment += 1
            self._due, self._odometer = -inf, Odometer()
            self._expect_initial_heading()

    def _expect_initial_heading(self) -> None:
        if self._parameters.initial_heading is not None:
            self.set_heading(self._parameters.initial_heading)

    def _after_step(self, tracker: Tracker) -> None:
        run = tracker.run
        if run is None:
            return
        self.first_fix = tracker.first_fix
        if self._heading is not None:
            run.set_heading(*self._heading)
            self._heading = None
        last, end = self._odometer.stamp, run.leader.latest.increment.end
        if last is not None and end - last > _ODOMETER_PERIOD_NS:
            remainder = tracker.integrator.remainder()
            if remainder.stamp == end:
                self._read(run, remainder)

    def _estimate(self) -> Estimate | None:
        run = self._run()
        if run is None or self._tracker is None:
            return None
        remainder = self._tracker.integrator.remainder()
        stamp, early = remainder.stamp, int(_EARLY_SHARE * self._period)
        on_time = stamp - self._due < self._period
        self._due = (int(self._due) if on_time else stamp - early) + self._period
        return self._read(run, remainder)

    def _read(self, run: Run, remainder: Remainder) -> Estimate:
        belief, readout, odometer = run.leader.latest, self._readout, self._odometer
        if readout is None or readout.belief is not belief:
            has_heading = run.leader.filter.knows_heading
            readout = self._readout = Readout(
                run.assembly, belief, has_heading=has_heading, is_aligned=run.is_aligned
            )
        state = readout.at(remainder)
        if self.notices.has_error:
            state = state._replace(covariance=_UNTRUSTED_COVARIANCE)
        stamp, stands = remainder.stamp, belief.memory.is_standing
        odometer.advance(stamp, state, remainder.turned, readout.rate_correction[2], stands)
        return Estimate(stamp, _mode(run), *state, odometer.position, odometer.rpy, self._segment)


def _mode(run: Run) -> Mode:
    if not run.is_aligned:
        return Mode.ALIGNING
    is_aided = run.leader.latest.memory.seconds_since_fix < _DEAD_RECKONING_AFTER_S
    return Mode.NAVIGATING if is_aided else Mode.DEAD_RECKONING
