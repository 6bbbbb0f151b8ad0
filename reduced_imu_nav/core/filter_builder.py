"""The list of the filter's parts, and the filters that a set-up makes of them."""

from __future__ import annotations

from math import sqrt
from typing import Any

from .adaptation.noise_estimation import NoiseEstimation
from .adaptation.outage_scale import Rehearsal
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
from .ekf.component import Component, Setup, Stage
from .ekf.filter import ErrorStateFilter
from .ekf.filter_state import FilterState
from .ekf.states import Layout, StateName
from .ekf.vehicle_motion import MOUNT
from .estimate import Calibrated, Calibration
from .integrity.axes import AxisGuard
from .integrity.camber import CamberCheck
from .integrity.cross_check import CrossCheck
from .integrity.mixture_prior import MixturePrior
from .integrity.position_reset import PositionReset
from .models.attitude import LevelRoad, TerrainInTime, ThreeGyros
from .models.fix_error import FixError
from .models.imu import Imu
from .models.installation import Installation
from .models.invariance import Invariance
from .models.strapdown import Strapdown, StrapdownWithoutHeading
from .models.suspension import Suspension
from .models.terrain import TerrainInDistance
from .models.tilt_gyro_weight import TiltGyroWeight
from .models.vertical_force import GravityAsVerticalForce, ZeroVerticalAcceleration

# All predict in this order, and then all correct in it.
COMPONENTS: tuple[type[Component], ...] = (
    Imu,
    Installation,
    GravityAsVerticalForce,
    Suspension,
    AxisGuard,
    ZeroVerticalAcceleration,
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
    MixturePrior,
    CrossCheck,
    NoiseEstimation,
    Rehearsal,
)


def _components_of(setup: Setup) -> tuple[type[Component], ...]:
    """Return PARTS, and those of the terrain memory, which cost nothing where there is none."""
    at = COMPONENTS.index(HeadingAid)
    if setup.is_survey:
        from .terrain_memory.survey_noise import SurveyNoise

        return (*COMPONENTS[:at], SurveyNoise, *COMPONENTS[at:])
    if setup.roads is None or not (setup.on_road and setup.tilts):
        return COMPONENTS
    from .terrain_memory.matching.aid import TerrainMemory
    from .terrain_memory.matching.retraction import Retraction

    return (*COMPONENTS[:at], TerrainMemory, *COMPONENTS[at:], Retraction)


class FilterBuilder:
    """The states, and the `coarse`, `trial` and `fine` filters, of one set-up."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self._components = setup, _components_of(setup)
        priors = {
            state_name: prior.resumed(*setup.saved[state_name])
            if state_name in setup.saved
            else prior
            for component in self._components
            for state_name, prior in component.states(setup).items()
        }
        for state_name, (value, sd) in setup.mended.items():
            priors[StateName(state_name)] = priors[StateName(state_name)]._replace(
                mean=value, sd=max(2.0 * sd, priors[StateName(state_name)].sd)
            )
        self.layout = Layout(priors)
        self.memories: dict[type, Any] = {
            type(m): m for component in self._components for m in component.first_memories(setup)
        }
        self.mount = self.layout.slots_of(*MOUNT)
        self.coarse, self.trial, self.fine = map(self._filter, Stage)

    def calibration_in(self, state: FilterState) -> Calibration:
        """Return the saved calibration, updated with what `state` has learnt."""
        states = {
            state_name: Calibrated(state.x[slot], sqrt(abs(state.covariance[slot, slot])))
            for state_name, slot in self.layout.slots.items()
            if self.layout.priors[state_name].is_calibration
        }
        learnt = {
            name: v
            for component in self.fine.components
            for name, v in component.learnt(state).items()
        }
        return self.setup.saved | states | learnt

    def is_on_known_road(self, state: FilterState) -> bool:
        """Say whether a remembered road is matched."""
        if self.setup.roads is None:
            return False
        from .terrain_memory.matching.match import Match

        return state.recall(Match).followed is not None

    def _filter(self, stage: Stage) -> ErrorStateFilter:
        setup, layout = self.setup, self.layout
        components = [
            component(setup, layout, stage)
            for component in self._components
            if component.is_used(setup, stage)
        ]
        return ErrorStateFilter(layout, components, knows_heading=stage is not Stage.COARSE)
