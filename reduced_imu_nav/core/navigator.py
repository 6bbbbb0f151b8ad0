"""Samples in, estimates out. The node and `replay` are thin shells around this."""

from __future__ import annotations

from math import inf, isfinite
from typing import TYPE_CHECKING

from .alignment.bank import FilterBank
from .alignment.briefing import GIVEN_HEADING_SD, Briefing
from .ekf.component import Setup
from .ekf.filter_state import Shared
from .ekf.increments import Increment
from .errors import ParameterError
from .estimate import AidHealth, Calibration, Estimate, LocalOdometry, Mode, Status
from .filter_builder import FilterBuilder
from .notices import Level, NoticeBoard
from .observer import Observer
from .output.estimates import Output, mode_of
from .parameters import Parameters
from .samples import Fix, Heading, ImuSample, KnownPose, Sample
from .scheduler import Scheduler
from .screening import Restart, Screening

if TYPE_CHECKING:
    from .terrain_memory.roads import RoadSource


class Navigator:
    """Localizes a vehicle from samples given in their order of arrival.

    `observer`, `parked`, `roads`, `is_survey`, `set_pose`, `local_odometry`, `stamp`,
    `has_position` and `is_on_known_road` are for this package's own use.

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
        observer: Observer | None = None,
        parked: KnownPose | None = None,
        roads: RoadSource | None = None,
        is_survey: bool = False,
    ) -> None:
        self._observer, self._roads, self._is_survey = observer, roads, is_survey
        self._parameters = parameters = parameters or Parameters()
        self._saved = calibration or {}
        self.notices = notices or NoticeBoard()
        self.first_fix: Fix | None = None
        self._screening = Screening(parameters, self.notices)
        self._scheduler: Scheduler | None = None
        self._output = Output(parameters, self.notices)
        self._briefing = Briefing(parameters, self._saved, self.notices, self._output)
        if parked is not None:
            self._briefing.give(parked, parked=True)

    def process(self, sample: Sample) -> Estimate | None:
        """Take one sample. An IMU sample gives an estimate when one is due at `output_rate`."""
        stamp = None
        for item in self._screening.admit(sample):
            scheduler = self._scheduler
            if isinstance(item, ImuSample):
                stamp = item.stamp
                if scheduler is None:
                    self._begin(item)
                else:
                    for increment in scheduler.integrator.add(item):
                        scheduler.advance(increment)
                        self._after_step(scheduler, increment)
            elif isinstance(item, Restart):
                stamp = None
                self._restart(item)
            elif scheduler is None:
                continue
            elif isinstance(item, Heading):
                self._briefing.add_heading(item, self._screening.heading_offset, scheduler)
            else:
                scheduler.add_measurement(item)
        return self._estimate() if stamp is not None and stamp >= self._output.due else None

    def finish(self) -> None:
        """Post the notices that only the end of a recording can show."""
        self._screening.finish()

    def reset(self) -> None:
        """Forget the state and align again. `first_fix` and the pose in odom stay."""
        self._screening.reset()
        self._restart(Restart.RESET)

    def set_heading(self, yaw: float, yaw_sd: float = GIVEN_HEADING_SD) -> None:
        """Give the vehicle's present yaw (rad, 0 at east, anticlockwise), which ends alignment."""
        if not (isfinite(yaw) and isfinite(yaw_sd)):
            raise ParameterError(
                f"a heading of {yaw} ± {yaw_sd} rad is no number: give finite ones"
            )
        self.set_pose(KnownPose(yaw, yaw_sd))

    def set_pose(self, pose: KnownPose) -> None:
        """Give the present heading and, for use while there is no fix, the position."""
        if self._scheduler is not None:
            self._output.move_odom(self._scheduler)
        self._briefing.give(pose)

    def local_odometry(self) -> LocalOdometry | None:
        """Return the pose in odom at the newest IMU sample. It needs no fix."""
        return self._output.local_odometry(self._scheduler) if self._scheduler else None

    @property
    def stamp(self) -> int | None:
        """The stamp of the newest IMU sample that was usable."""
        return self._scheduler.integrator.remainder().stamp if self._scheduler else None

    @property
    def has_position(self) -> bool:
        """Whether IMU samples give estimates."""
        return self._bank() is not None

    @property
    def is_on_known_road(self) -> bool:
        """Whether one of `roads` is matched."""
        bank = self._bank()
        return bank is not None and bank.builder.is_on_known_road(bank.leader.latest)

    def status(self) -> Status:
        """Return the mode and the health of the inputs."""
        bank, screening = self._bank(), self._screening
        silence = inf if bank is None else bank.leader.latest.shared.seconds_since_fix
        return Status(
            Mode.WAITING if bank is None else mode_of(bank),
            silence if silence < inf else None,
            screening.counts(),
            screening.rates(),
            screening.fix_latency(),
            dict(screening.rejections),
            {} if bank is None else _aid_health(bank.leader.latest.shared),
        )

    def calibration(self) -> Calibration:
        """Return what has been learnt of the sensors and the vehicle, for a later start."""
        bank = self._bank()
        if self._scheduler is None or bank is None or not bank.is_aligned or self.notices.has_error:
            return dict(self._saved)
        states = self._scheduler.calibration(bank)
        return self._briefing.sensor.calibration(states)

    def _bank(self) -> FilterBank | None:
        return self._scheduler.bank if self._scheduler else None

    def _begin(self, first: ImuSample) -> None:
        screening = self._screening
        offsets = screening.imu_offset, screening.antenna_offset
        setup = Setup(
            self._parameters, self._saved, *offsets, roads=self._roads, is_survey=self._is_survey
        )
        self._scheduler = Scheduler(
            FilterBuilder(setup), first, self.first_fix, self.notices, screening.rejections
        )

    def _restart(self, restart: Restart) -> None:
        scheduler, self._scheduler = self._scheduler, None
        if scheduler is not None:
            self._output.move_odom(scheduler)
            self.notices.post(
                "restarted", Level.INFO, f"starting afresh: {restart.value}", announce=True
            )
        self._output.restart(restart)
        self._briefing.restart(restart, scheduler)

    def _after_step(self, scheduler: Scheduler, increment: Increment) -> None:
        self._output.advance(scheduler, increment)
        if self._briefing.given is not None:
            self._briefing.advance(self._briefing.given, scheduler)
        bank = scheduler.bank
        if bank is not None:
            self.first_fix = scheduler.first_fix
            if self._observer is not None:
                self._observer.on_step(bank, self._output.segment)

    def _estimate(self) -> Estimate | None:
        bank = self._bank()
        if bank is None or self._scheduler is None:
            return None
        remainder = self._scheduler.integrator.remainder()
        estimate = self._output.estimate(bank, remainder)
        if self._observer is not None:
            self._observer.on_estimate(estimate, remainder, bank.leader.latest)
        return estimate


def _aid_health(shared: Shared) -> dict[str, AidHealth]:
    return {
        name: AidHealth(
            abs(aid.innovation),
            aid.variance**0.5,
            aid.test_ratio,
            abs(aid.filtered_test_ratio),
            shared.time - aid.last_fused,
        )
        for name, aid in shared.aids.items()
    }
