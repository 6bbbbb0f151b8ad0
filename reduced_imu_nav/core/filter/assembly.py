"""The list of the filter's parts, and the filters that a set-up makes of them."""

from __future__ import annotations

from math import sqrt
from typing import Any

from ..estimate import Calibrated, Calibration
from .aids.gnss_position import GnssPosition
from .aids.gnss_velocity import GnssVelocityAid
from .aids.heading import HeadingAid
from .aids.levelling import Levelling
from .aids.mean_tilt import MeanTilt
from .aids.non_holonomic import LateralConstraint, VerticalConstraint
from .aids.speed_prior import SpeedPrior
from .aids.vibration_odometry import VibrationOdometry
from .aids.wheel_speed import WheelSpeedAid
from .aids.zero_velocity import ZeroVelocityUpdate
from .belief import Belief
from .filter import ErrorStateFilter
from .integrity.axes import AxisGuard
from .integrity.camber import CamberCheck
from .integrity.cross_check import CrossCheck
from .integrity.tails import HeavyTails
from .learners.noise import NoiseLearner
from .learners.rehearsal import Rehearsal
from .model.attitude import LevelRoad, TerrainInTime, ThreeGyros
from .model.fix_error import FixError
from .model.imu import Imu
from .model.installation import Installation
from .model.invariance import Invariance
from .model.position_reset import PositionReset
from .model.strapdown import Strapdown, StrapdownWithoutHeading
from .model.suspension import Suspension
from .model.terrain import TerrainInDistance
from .model.tilt_gyro_weight import TiltGyroWeight
from .model.vertical_force import GravityAsVerticalForce, RoadBearsTheWeight
from .motion import MOUNT
from .part import Part, Setup, Stage
from .states import Layout, State

# All predict in this order, and then all correct in it.
PARTS: tuple[type[Part], ...] = (
    Imu,
    Installation,
    GravityAsVerticalForce,
    Suspension,
    AxisGuard,
    RoadBearsTheWeight,
    ThreeGyros,
    TiltGyroWeight,
    LevelRoad,
    TerrainInTime,
    TerrainInDistance,
    CamberCheck,
    PositionReset,
    FixError,
    ZeroVelocityUpdate,
    Levelling,
    LateralConstraint,
    VerticalConstraint,
    MeanTilt,
    SpeedPrior,
    WheelSpeedAid,
    VibrationOdometry,
    HeadingAid,
    GnssPosition,
    GnssVelocityAid,
    StrapdownWithoutHeading,
    Strapdown,
    Invariance,
    HeavyTails,
    CrossCheck,
    NoiseLearner,
    Rehearsal,
)


def _parts_of(setup: Setup) -> tuple[type[Part], ...]:
    """Return PARTS, and those of the terrain memory, which cost nothing where there is none."""
    at = PARTS.index(HeadingAid)
    if setup.is_survey:
        from .model.survey_noise import SurveyNoise

        return (*PARTS[:at], SurveyNoise, *PARTS[at:])
    if setup.roads is None or not (setup.on_road and setup.tilts):
        return PARTS
    from .aids.terrain_memory.aid import TerrainMemory
    from .aids.terrain_memory.retraction import Retraction

    return (*PARTS[:at], TerrainMemory, *PARTS[at:], Retraction)


class Assembly:
    """The states, and the `coarse`, `trial` and `fine` filters, of one set-up."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self._parts = setup, _parts_of(setup)
        priors = {
            state: prior.resumed(*setup.saved[state]) if state in setup.saved else prior
            for part in self._parts
            for state, prior in part.states(setup).items()
        }
        for state, (value, sd) in setup.mended.items():
            priors[State(state)] = priors[State(state)]._replace(
                mean=value, sd=max(2.0 * sd, priors[State(state)].sd)
            )
        self.layout = Layout(priors)
        self.memories: dict[type, Any] = {
            type(m): m for part in self._parts for m in part.first_memories(setup)
        }
        self.mount = self.layout.slots_of(*MOUNT)
        self.coarse, self.trial, self.fine = map(self._filter, Stage)

    def calibration_in(self, belief: Belief) -> Calibration:
        """Return the saved calibration, updated with what `belief` has learnt."""
        states = {
            state: Calibrated(belief.x[slot], sqrt(abs(belief.covariance[slot, slot])))
            for state, slot in self.layout.slots.items()
            if self.layout.priors[state].is_calibration
        }
        learnt = {name: v for part in self.fine.parts for name, v in part.learnt(belief).items()}
        return self.setup.saved | states | learnt

    def is_on_known_road(self, belief: Belief) -> bool:
        """Say whether a remembered road is matched."""
        if self.setup.roads is None:
            return False
        from .aids.terrain_memory.match import Match

        return belief.recall(Match).followed is not None

    def _filter(self, stage: Stage) -> ErrorStateFilter:
        setup, layout = self.setup, self.layout
        parts = [part(setup, layout, stage) for part in self._parts if part.is_used(setup, stage)]
        return ErrorStateFilter(layout, parts, knows_heading=stage is not Stage.COARSE)
