"""Plugs the parts together as the parameters ask."""

from __future__ import annotations

from math import sqrt

from ..estimate import Calibrated, Calibration
from ..parameters import Parameters
from ..samples import Vec3
from .aids.constraints import LateralConstraint, LevelOnAverage, VerticalConstraint
from .aids.drift import DriftLearner
from .aids.gnss_position import GnssPosition
from .aids.gnss_velocity import GnssVelocityAid
from .aids.levelling import Levelling
from .aids.speed_prior import SpeedPrior
from .aids.standstill import Standstill
from .aids.wheel_speed import WheelSpeedAid
from .attitude import LevelRoad, TerrainInDistance, TerrainInTime, ThreeGyros
from .belief import Belief
from .correction import Aid
from .filter import Filter
from .prediction import Part
from .priors import choose_priors, is_calibration
from .sensors import GravityAsVerticalForce, Imu, RoadBearsTheWeight, Suspension
from .states import ABSENT, Layout
from .strapdown import Strapdown, StrapdownWithoutHeading


class Assembly:
    """The filter for each stage of a run. All three have the same states.

    Attributes
    ----------
    coarse
        Follows the fixes while the heading is unknown.
    trial
        Tries out a heading. It always has the lateral constraint, since alignment rests on that.
    fine
        Navigates.
    """

    def __init__(
        self, parameters: Parameters, saved: Calibration, imu_offset: Vec3, antenna_offset: Vec3
    ) -> None:
        self.parameters, self.saved = parameters, saved
        self.imu_offset, self.antenna_offset = imu_offset, antenna_offset
        self.layout = layout = Layout(choose_priors(parameters, saved))
        self.is_full = parameters.configuration == "3A3G"
        self.tilts = self.is_full or parameters.terrain_predictor
        index = layout.index
        x, y, z = (a - b for a, b in zip(antenna_offset, imu_offset, strict=True))
        self.antenna_lever = lever = (x, y, z)
        screens = self.tilts or parameters.vehicle_constraints
        position = GnssPosition(index, lever, screens=screens)
        gnss: list[Aid] = [position, GnssVelocityAid(index, lever, screens=screens)]
        model = [*self._process_model(), position]

        stop = Standstill(index, parameters, knows_heading=False)
        first_aids: list[Aid] = [stop, Levelling()] if self.tilts else [stop]
        blind = StrapdownWithoutHeading()
        self.coarse = Filter(layout, [*model, stop, blind], first_aids + gnss, knows_heading=False)

        stop = Standstill(index, parameters, knows_heading=True)
        parts = [*model, stop, Strapdown()]
        if index.accel_bias_z_per_speed != ABSENT:
            learner = DriftLearner(index.accel_bias_z)
            parts.append(learner)
            gnss.append(learner)  # last, since it takes stock of all corrections
        lateral = LateralConstraint(index, imu_offset[0])
        aids = self._vehicle_aids(stop, lateral) if parameters.vehicle_constraints else []
        self.fine = Filter(layout, parts, aids + gnss, knows_heading=True)
        missing: list[Aid] = [aid for aid in (stop, lateral) if aid not in aids]
        self.trial = Filter(layout, parts, missing + aids + gnss, knows_heading=True)

    def calibration_in(self, belief: Belief) -> Calibration:
        """Return the saved calibration, updated with what `belief` has learnt."""
        return self.saved | {
            name: Calibrated(belief.x[slot], sqrt(abs(belief.covariance[slot, slot])))
            for name, slot in self.layout.slots.items()
            if is_calibration(name)
        }

    def _process_model(self) -> list[Part]:
        parameters, index = self.parameters, self.layout.index
        on_road = parameters.vehicle_constraints
        parts: list[Part] = [Imu(index, parameters)]
        if self.is_full:
            return [*parts, ThreeGyros()]
        lacks_vertical = parameters.configuration == "2A1G"
        if lacks_vertical:
            parts.append(GravityAsVerticalForce())
        if on_road and parameters.suspension_model:
            parts.append(Suspension(index))
        if on_road and lacks_vertical:
            parts.append(RoadBearsTheWeight())
        if not parameters.terrain_predictor:
            return [*parts, LevelRoad()]
        if on_road and parameters.terrain_by_distance:
            return [*parts, TerrainInDistance(index, feels_bumps=not lacks_vertical)]
        return [*parts, TerrainInTime(parameters)]

    def _vehicle_aids(self, stop: Standstill, lateral: LateralConstraint) -> list[Aid]:
        parameters, index = self.parameters, self.layout.index
        vertical = VerticalConstraint(index, includes_flex=self.is_full)
        choices: list[tuple[Aid, bool]] = [
            (stop, parameters.standstill_updates),
            (lateral, parameters.lateral_constraint),
            (vertical, parameters.vertical_constraint and self.tilts),
            (LevelOnAverage(index), parameters.self_calibration and self.is_full),
            (SpeedPrior(), parameters.speed_prior and self.tilts and not self.is_full),
            (WheelSpeedAid(index, self.imu_offset[1]), parameters.use_wheel_speed),
        ]
        return [aid for aid, wanted in choices if wanted]
