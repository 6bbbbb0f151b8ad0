"""What plugs into the filter: a model, an aid or a monitor."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING, ClassVar

from ..estimate import Calibration
from ..parameters import Parameters
from ..samples import Measurement, Vec3
from .filter_state import FilterState
from .prediction import Prediction
from .source import Source
from .states import Layout, Prior, StateName
from .update import Update

if TYPE_CHECKING:
    from ..terrain_memory.roads import RoadSource


class Stage(Enum):
    """Each stage of a run has a filter of its own, with the same states."""

    RELATIVE = auto()  # dead reckons in a frame of its own, for odom, until there is a heading
    COARSE = auto()  # follows the fixes while the heading is unknown
    TRIAL = auto()  # runs one heading hypothesis
    FINE = auto()  # navigates


@dataclass(frozen=True)
class Setup:
    """All that the components are told beforehand. Offsets are in base_link."""

    parameters: Parameters
    saved: Calibration
    imu_offset: Vec3
    antenna_offset: Vec3
    found_by_isolation: Calibration = field(default_factory=dict)  # faults of this very run
    roads: RoadSource | None = None
    mount_rpy: Vec3 = (0.0, 0.0, 0.0)  # as declared; the samples have been turned by it already
    is_survey: bool = False  # the run is for the smoother, to learn roads from
    # Of each input that adds states, once it has come. By the type that the filter takes.
    first_samples: Mapping[type, Measurement] = field(default_factory=dict)

    @property
    def is_full(self) -> bool:
        """Whether there are three gyros."""
        return self.parameters.configuration == "3A3G"

    @property
    def has_vertical_accel(self) -> bool:
        """Whether there are three accelerometers."""
        return self.parameters.configuration != "2A1G"

    @property
    def tilts(self) -> bool:
        """Whether roll and pitch are estimated."""
        return self.is_full or self.parameters.terrain_predictor

    @property
    def on_road(self) -> bool:
        """Whether the vehicle constraints hold. Without them this is the paper's filter."""
        return self.parameters.vehicle_constraints

    @property
    def calibrates(self) -> bool:
        """Whether the installation is estimated."""
        return self.on_road and self.parameters.self_calibration

    @property
    def models_suspension(self) -> bool:
        """Whether squat, body roll and sideslip are estimated."""
        return self.on_road and self.parameters.suspension_model

    @property
    def uses_roads(self) -> bool:
        """Whether remembered roads are matched."""
        return self.roads is not None and self.on_road and self.tilts and not self.is_survey

    @property
    def screens_gnss(self) -> bool:
        """Whether GNSS outliers lose weight: a model known to be wrong cannot judge them."""
        return self.tilts or self.on_road

    @property
    def antenna_lever(self) -> Vec3:
        """From the IMU to the antenna, as declared."""
        (ax, ay, az), (ix, iy, iz) = self.antenna_offset, self.imu_offset
        return ax - ix, ay - iy, az - iz


class Component:
    """Override what is needed. A component never changes: what it remembers goes into the state.

    In each step all components predict, and then all correct. Models go first, then aids, then
    monitors. Within those, a component goes after the ones that it `follows`.
    """

    follows: ClassVar[tuple[type[Component], ...]] = ()
    sources: ClassVar[tuple[Source, ...]] = ()

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """Return the states that this component owns. It is asked even where it is not used."""
        return {}

    @staticmethod
    def first_memories(setup: Setup) -> list[object]:
        """Return the memories that do not start from their defaults. It too is always asked."""
        return []

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Say whether this component belongs in a stage's filter."""
        return True

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        """Look up the slots and settings that this component needs."""

    def join(self, state: FilterState) -> FilterState:
        """Tie this component's new states to the others, if it is added to a running filter."""
        return state

    def predict(self, step: Prediction) -> None:
        """Fill in this component's share of the time update."""

    def correct(self, update: Update) -> None:
        """Add to the measurement update."""

    def learnt(self, state: FilterState) -> Calibration:
        """Return what this component has learnt besides states, to be shown and saved."""
        return {}


class Model(Component):
    """A share of the process model: how the state moves from step to step."""


class Aid(Component):
    """Fuses the measurements or constraints that it declares as its `sources`."""


class Monitor(Component):
    """Looks at a step after all the aids have corrected it."""
