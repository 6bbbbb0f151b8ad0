"""Samples in, estimates out. The node and `replay` are thin shells around this."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, isfinite
from typing import TYPE_CHECKING

from .aids.gnss_sources import FIX
from .alignment.from_map_poses import MapAlignment
from .alignment.heading_sensor import HeadingSensor
from .alignment.initial_pose import GIVEN_HEADING_SD, InitialPose
from .alignment.map_placement import MapPlacement
from .ekf.component import Setup
from .ekf.filter_state import FilterState, Shared
from .ekf.increments import Increment
from .errors import NavError, ParameterError
from .estimate import AidHealth, Calibration, Estimate, LocalOdometry, Mode, Status
from .inputs import MAP_POSE, input_of
from .notices import Level, NoticeBoard
from .observer import Observer
from .output.estimates import Output, mode_of
from .parameters import Parameters
from .run import Handover, Run
from .samples import (
    Fix,
    GeodeticPose,
    Heading,
    ImuSample,
    KnownPose,
    MapPose,
    Measurement,
    Sample,
    Vec3,
)
from .screening import Restart, Screening

if TYPE_CHECKING:
    from .terrain_memory.roads import RoadSource


class Navigator:
    """Localizes a vehicle from samples given in their order of arrival.

    `observer`, `parked`, `roads`, `is_survey`, `origin`, `set_pose`, `set_map_pose`,
    `local_odometry`, `stamp`, `has_position`, `is_on_known_road`, `matched_road`, `used_fixes`,
    `set_datum` and `set_output_rate` are for this package's own use.

    Attributes
    ----------
    notices
        What is wrong with the inputs. While an error stands, estimates carry a huge covariance.
    first_fix
        The first good fix, which is the map's origin unless `datum` is set. Its status is -1
        if the map is that of map poses, and nothing says where it lies on the Earth.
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
        origin: Fix | None = None,
    ) -> None:
        self._observer, self._roads, self._is_survey = observer, roads, is_survey
        self._parameters = parameters = parameters or Parameters()
        self._saved = calibration or {}
        self.notices = notices or NoticeBoard()
        self.first_fix: Fix | None = None
        self._screening = Screening(parameters, self.notices)
        self._run: Run | None = None
        self._output = Output(parameters, self.notices)
        self._heading_sensor = HeadingSensor(parameters, self._saved, self.notices)
        self._placement = MapPlacement(parameters, origin, self.notices)
        self._map_alignment = MapAlignment(self.notices)
        self._first_samples: dict[type, Measurement] = {}
        given = self._initial_heading() if parked is None else InitialPose(parked, parked=True)
        self._handover = Handover(self._saved, given=given)

    def process(self, sample: Sample) -> Estimate | None:
        """Take one sample. An IMU sample gives an estimate when one is due at `output_rate`."""
        stamp = None
        for item in self._screening.admit(sample):
            run = self._run
            if isinstance(item, ImuSample):
                stamp = item.stamp
                if run is None:
                    self._begin(item)
                elif increments := run.integrator.add(item):
                    self._advance(run, increments)
                    if run.bank.is_lost:
                        self._restart(Restart.LOST)
                        self._begin(item)
            elif isinstance(item, Restart):
                stamp = None
                self._restart(item)
            elif run is not None:
                self._measure(run, item)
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
        run = self._run
        if run is None:
            self._handover = self._handover._replace(given=InitialPose(pose))
            return
        self._catch_up(run)
        run.bank.give(InitialPose(pose))

    def set_map_pose(self, pose: MapPose) -> None:
        """Move to a pose that a match against the map has just found, even against the fixes."""
        run, screened = self._run, MAP_POSE.screen(pose, self._parameters)
        if run is None:
            raise NavError("no IMU sample has arrived yet; start the IMU, and initialize again")
        is_whole = isinstance(screened, MapPose) and isfinite(
            sum(screened.position_sd[:2]) + screened.rpy_sd[2]
        )
        placed = None
        if isinstance(screened, MapPose) and is_whole:
            placed = self._placement.place(screened, run.first_fix, inf)
        if placed is None:
            raise NavError("it needs x, y and yaw on the map, each with a variance above zero")
        self._catch_up(run)
        self._add_states(run, placed)
        self._map_alignment.force(placed, run.bank)
        self.first_fix = self._placement.origin or run.first_fix

    def set_datum(self, datum: Vec3) -> None:
        """Hear that the map has moved, or raise a NavError if it cannot."""
        self._placement.move(datum)

    def local_odometry(self) -> LocalOdometry | None:
        """Return the pose in odom at the newest IMU sample. It needs no fix."""
        return self._output.local_odometry(self._run) if self._run else None

    @property
    def stamp(self) -> int | None:
        """The stamp of the newest IMU sample that was usable."""
        return self._run.integrator.remainder().stamp if self._run else None

    @property
    def has_position(self) -> bool:
        """Whether IMU samples give estimates."""
        return self._latest() is not None

    @property
    def is_on_known_road(self) -> bool:
        """Whether one of `roads` is matched."""
        latest = self._latest()
        if self._roads is None or latest is None:
            return False
        from .terrain_memory.matching.match import Match

        return latest.recall(Match).followed is not None

    def matched_road(self, reach: float) -> list[Vec3]:
        """Return latitude, longitude and height along the matched road, `reach` m each way."""
        latest = self._latest()
        if self._roads is None or latest is None:
            return []
        from .terrain_memory.matching.match import Match

        return latest.recall(Match).stretch(reach)

    def used_fixes(self) -> list[Fix]:
        """Return the fixes of the filter's history that passed its gate."""
        leader = self._run.bank.leader if self._run else None
        return [
            measurement
            for state in (leader.states if leader else ())
            for measurement in state.measurements
            if isinstance(measurement, Fix)
            and state.shared.aid(FIX).last_fused == state.shared.time
        ]

    def set_output_rate(self, rate: float) -> None:
        """Give estimates at this rate in Hz from now on."""
        self._output.set_rate(rate)

    def status(self) -> Status:
        """Return the mode and the health of the inputs."""
        latest, screening = self._latest(), self._screening
        unaided = inf if latest is None else latest.shared.seconds_unaided
        return Status(
            mode_of(self._run.bank) if self._run else Mode.WAITING,
            unaided if unaided < inf else None,
            screening.counts(),
            screening.rates(),
            screening.fix_latency(),
            dict(screening.rejections),
            {} if latest is None else _aid_health(latest.shared),
        )

    def calibration(self) -> Calibration:
        """Return what has been learnt of the sensors and the vehicle, for a later start."""
        if self._run is None or not self._run.bank.is_aligned or self.notices.has_error:
            return dict(self._handover.calibration)
        return self._heading_sensor.calibration(self._run.calibration())

    def _latest(self) -> FilterState | None:
        leader = self._run.bank.leader if self._run else None
        return leader.latest if leader else None

    def _initial_heading(self) -> InitialPose | None:
        yaw = self._parameters.initial_heading
        return None if yaw is None else InitialPose(KnownPose(yaw, GIVEN_HEADING_SD))

    def _begin(self, first: ImuSample) -> None:
        screening = self._screening
        offsets = screening.imu_offset, screening.antenna_offset
        setup = Setup(
            self._parameters,
            self._saved,
            *offsets,
            roads=self._roads,
            mount_rpy=screening.mount_rpy,
            is_survey=self._is_survey,
            first_samples=self._first_samples,
        )
        self._run = Run(setup, first, self._handover, self.notices, screening.rejections)

    def _restart(self, restart: Restart) -> None:
        run, self._run = self._run, None
        if run is not None:
            self._output.move_odom(run.bank, run.integrator.remainder())
            self._handover = run.hand_over(restart, self._saved)
            if restart is not Restart.LOST:
                text = f"starting afresh: {restart.value}"
                self.notices.post("restarted", Level.INFO, text, announce=True)
        if restart.forgets_pose:
            given = self._initial_heading() if restart.clock_went_back else None
            self._handover = Handover(self._saved, self._handover.first_fix, given)
        if restart.forgets_pose or restart is Restart.CLOCK_JUMPED:
            self._map_alignment.forget()
        self._output.restart(restart)

    def _measure(self, run: Run, measurement: Measurement) -> None:
        usable: Measurement | None = measurement
        if isinstance(measurement, Fix) and self._placement.is_contradicted_by(measurement):
            self._restart(Restart.MAP_ELSEWHERE)
        declared_input = input_of(measurement)
        if declared_input.is_from_gnss and not self._placement.is_on_earth:
            return
        if isinstance(measurement, MapPose):
            running_s = run.bank.odometry.latest.shared.time
            usable = self._placement.place(measurement, run.first_fix, running_s)
        elif isinstance(measurement, Heading):
            declared = self._screening.heading_offset
            usable = self._heading_sensor.take(measurement, declared, run.bank)
        if usable is None:
            return
        if declared_input.adds_states:
            self._add_states(run, usable)
        if isinstance(usable, GeodeticPose):
            self._map_alignment.take(usable, run.bank)
        run.add_measurement(usable)

    def _add_states(self, run: Run, sample: Measurement) -> None:
        if type(sample) not in self._first_samples:
            self._first_samples = {**self._first_samples, type(sample): sample}
            run.add_states(self._first_samples)

    def _catch_up(self, run: Run) -> None:
        """Bring the filter and odom up to the newest sample, for a pose that holds now."""
        if increment := run.integrator.close_step():
            self._advance(run, [increment])
        self._output.move_odom(run.bank, run.integrator.remainder())

    def _advance(self, run: Run, increments: Sequence[Increment]) -> None:
        for increment in increments:
            run.advance(increment)
            if self._placement.waiting is not None:
                self._measure(run, self._placement.waiting)
            self._map_alignment.review(run.bank)
            self._output.follow_step(run, increment.end)
            if run.bank.leader is not None:
                self.first_fix = self._placement.origin or run.first_fix
                if self._observer is not None:
                    self._observer.on_step(run, self._output.segment)

    def _estimate(self) -> Estimate | None:
        run = self._run
        if run is None or (leader := run.bank.leader) is None:
            return None
        remainder = run.integrator.remainder()
        estimate = self._output.estimate(run, leader, remainder)
        if self._observer is not None:
            self._observer.on_estimate(estimate, remainder, leader.latest)
        return estimate


def _aid_health(shared: Shared) -> dict[str, AidHealth]:
    return {
        source.name: AidHealth(
            abs(aid.innovation),
            aid.variance**0.5,
            aid.test_ratio,
            abs(aid.filtered_test_ratio),
            shared.time - aid.last_fused,
        )
        for source, aid in shared.aids.items()
    }
