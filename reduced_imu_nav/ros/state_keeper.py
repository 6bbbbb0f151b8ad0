"""Keeps `state_file` up to date. A thread does the writing, so that no sample waits for a disk."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from math import inf, sqrt

from ..core.errors import NavError
from ..core.estimate import Estimate, LocalOdometry, Mode
from ..core.navigator import Navigator
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Fix, KnownPose
from ..storage.state_file import State, StateFile

SAVE_PERIOD = 10.0
_LEAST_PERIOD = 0.5  # between the saves that a stop or a start calls for
_CREEP_SPEED = 0.3  # m/s
_LEAST_YAW_SD = 0.02  # rad: a gyro's last turn before the stop is not known better


class StateKeeper:
    """Does nothing without the parameter, and never writes over a file that it could not load."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._notices = notices
        self._file = StateFile(parameters) if parameters.state_file else None
        self.state = State(None, None, {})
        try:
            self.state = self._file.load() if self._file else self.state
        except NavError as error:
            self._file = None
            notices.post(
                "state-not-loaded",
                Level.WARNING,
                f"starting afresh, and leaving state_file as it is: {error}",
            )
        self._saved, self._saved_at = self.state, -inf
        self._has_failed = False
        self._writer = ThreadPoolExecutor(max_workers=1)
        self._writing: Future[None] | None = None

    def follow(
        self, navigator: Navigator, estimate: Estimate | None, origin: Fix | None, now: float
    ) -> None:
        """Note the present state, and save it if that is due."""
        if self._file is None:
            return
        self.state = self._present(navigator, estimate, origin)
        if self._writing is not None and not self._writing.done():
            return
        self._report()
        saved, state = self._saved, self.state
        # A pose that the vehicle has left must not outlive a power cut.
        is_urgent = state.origin != saved.origin or bool(state.parked) != bool(saved.parked)
        if now - self._saved_at >= (_LEAST_PERIOD if is_urgent else SAVE_PERIOD):
            self._saved_at = now
            self._save(self._file)

    def forget_pose(self) -> None:
        """Drop the parked pose, which the user has disowned."""
        self.state = self.state._replace(parked=None)

    def close(self) -> None:
        """Save the last state, and wait for that."""
        if self._file is not None:
            self._save(self._file)
        self._writer.shutdown()
        self._report()

    def _present(
        self, navigator: Navigator, estimate: Estimate | None, origin: Fix | None
    ) -> State:
        odometry, (_, parked, calibration) = navigator.local_odometry(), self.state
        stands = odometry is None or _stands(odometry)
        parked = parked if stands else None
        if estimate is None or navigator.notices.has_error:
            return State(origin, parked, calibration)
        if estimate.mode is Mode.ALIGNING:
            return State(origin, None, calibration)
        return State(origin, _pose_of(estimate) if stands else None, navigator.calibration())

    def _save(self, file: StateFile) -> None:
        if self.state != self._saved or self._has_failed:
            self._saved, self._writing = self.state, self._writer.submit(file.save, self.state)

    def _report(self) -> None:
        writing, self._writing = self._writing, None
        if writing is None:
            return
        try:
            writing.result()
        except NavError as error:
            self._has_failed = True
            self._notices.post("state-not-saved", Level.WARNING, str(error))
        else:
            self._has_failed = False
            self._notices.clear("state-not-saved")


def _stands(odometry: LocalOdometry) -> bool:
    """The speed counts too, since a filter without standstill updates never says so."""
    return odometry.stands or abs(odometry.body_velocity[0]) + odometry.velocity_sd < _CREEP_SPEED


def _pose_of(estimate: Estimate) -> KnownPose:
    east, north, up, *_, yaw = map(sqrt, estimate.covariance.diagonal())
    place = estimate.lat_deg, estimate.lon_deg, estimate.alt
    return KnownPose(estimate.rpy[2], max(_LEAST_YAW_SD, yaw), *place, max(east, north), up)
