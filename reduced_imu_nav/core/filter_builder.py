"""The filter's components, and the filters that a set-up makes of them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .adaptation.gyro_drift import GyroDrift
from .adaptation.noise_estimation import NoiseEstimation
from .aids.external_odometry import ExternalOdometryAid
from .aids.gnss_position import GnssPosition
from .aids.gnss_velocity import GnssVelocityAid
from .aids.heading import HeadingAid
from .aids.levelling import Levelling
from .aids.map_pose import MapPoseAid
from .aids.mean_tilt import MeanTilt
from .aids.non_holonomic import LateralConstraint, VerticalConstraint
from .aids.speed_prior import SpeedPrior
from .aids.vibration_odometry import VibrationOdometry
from .aids.wheel_speed import WheelSpeedAid
from .aids.zero_velocity import ZeroVelocityUpdate
from .ekf.component import Aid, Component, Model, Monitor, Setup, Stage
from .ekf.filter import ErrorStateFilter
from .ekf.filter_state import FilterState
from .ekf.states import Layout, StateName
from .ekf.vehicle_motion import MOUNT
from .estimate import Calibrated, Calibration
from .integrity.axes import AxisGuard
from .integrity.camber import CamberCheck
from .integrity.detection import FaultDetection
from .integrity.mixture_prior import MixturePrior
from .integrity.observability import Observability
from .integrity.position_reset import PositionReset
from .integrity.probation import Probation
from .integrity.readmission import Readmission
from .models.attitude import TerrainInTime, ThreeGyros
from .models.fix_error import FixError
from .models.imu import Imu
from .models.installation import Installation
from .models.invariance import Invariance
from .models.map_offset import MapOffset
from .models.odometry_frame import OdometryFrame
from .models.strapdown import Strapdown, StrapdownWithoutHeading
from .models.suspension import Suspension
from .models.terrain import TerrainInDistance
from .models.tilt_gyro_weight import TiltGyroWeight
from .models.vertical_force import GravityAsVerticalForce
from .models.zero_vertical_acceleration import ZeroVerticalAcceleration
from .motion_state import MotionState

COMPONENTS: frozenset[type[Component]] = frozenset(
    {
        # Models
        AxisGuard,
        CamberCheck,
        FixError,
        GravityAsVerticalForce,
        Imu,
        Installation,
        MapOffset,
        MotionState,
        OdometryFrame,
        PositionReset,
        Probation,
        Strapdown,
        StrapdownWithoutHeading,
        Suspension,
        TerrainInDistance,
        TerrainInTime,
        ThreeGyros,
        TiltGyroWeight,
        ZeroVerticalAcceleration,
        # Aids
        ExternalOdometryAid,
        GnssPosition,
        GnssVelocityAid,
        HeadingAid,
        LateralConstraint,
        Levelling,
        MapPoseAid,
        MeanTilt,
        SpeedPrior,
        VerticalConstraint,
        VibrationOdometry,
        WheelSpeedAid,
        ZeroVelocityUpdate,
        # Monitors
        FaultDetection,
        GyroDrift,
        Invariance,
        MixturePrior,
        NoiseEstimation,
        Observability,
        Readmission,
    }
)
"""A set, because the order in which they run follows from what each declares."""


def in_running_order(components: Iterable[type[Component]]) -> list[type[Component]]:
    """Return models, then aids, then monitors, each after those that it follows.

    Aids that read an input go after the constraints, so that their gates see the best prediction.
    Names settle the rest, so that the result is repeatable.
    """

    def depth(component: type[Component]) -> int:
        return 1 + max(map(depth, component.follows), default=0)

    def rank(component: type[Component]) -> tuple[int, bool, int, str]:
        role = [issubclass(component, kind) for kind in (Model, Aid, Monitor)].index(True)
        reads_input = any(source.sample for source in component.sources)
        return role, reads_input, depth(component), component.__name__

    return sorted(components, key=rank)


def _components_of(setup: Setup) -> frozenset[type[Component]]:
    """Add those of the terrain memory, which is imported only where it is used."""
    if setup.uses_roads:
        from .terrain_memory.matching.aid import TerrainMemory

        return COMPONENTS | {TerrainMemory}
    return COMPONENTS


class FilterBuilder:
    """The state layout of one set-up, and its filter for each Stage."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self._components = setup, in_running_order(_components_of(setup))
        priors = {
            name: prior.resumed(*setup.saved[name]) if name in setup.saved else prior
            for component in self._components
            for name, prior in component.states(setup).items()
        }
        for name, (value, sd) in setup.found_by_isolation.items():
            prior = priors[StateName(name)]
            priors[StateName(name)] = prior._replace(mean=value, sd=max(2.0 * sd, prior.sd))
        self.layout = Layout(priors, tilts=setup.tilts)
        self.memories: dict[type, Any] = {
            type(memory): memory
            for component in self._components
            for memory in component.first_memories(setup)
        }
        self.mount = self.layout.slots_of(*MOUNT)
        self.relative, self.coarse, self.trial, self.fine = map(self._filter, Stage)

    def calibration_in(self, state: FilterState) -> Calibration:
        """Return the saved calibration, updated with what `state` has learnt."""
        calibration = dict(self.setup.saved)
        for name, slot in self.layout.slots.items():
            if self.layout.priors[name].is_calibration:
                calibration[name] = Calibrated(state.x[slot], state.sd(slot))
        for component in self.fine.components:
            calibration |= component.learnt(state)
        return calibration

    def _filter(self, stage: Stage) -> ErrorStateFilter:
        setup, layout = self.setup, self.layout
        used = [
            kind(setup, layout, stage) for kind in self._components if kind.is_used(setup, stage)
        ]
        return ErrorStateFilter(layout, used, knows_heading=stage is not Stage.COARSE)
