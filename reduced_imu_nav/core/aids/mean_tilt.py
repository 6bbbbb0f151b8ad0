"""Roads are level on average. The terrain predictor knows that, and 3A3G needs this aid for it.

    0 = roll - mount_roll + camber        0 = pitch - mount_pitch + grade

Camber and grade are the noise. They stay alike over a length L, so a measurement that stands for s
metres of road has their variance times 2 L / s.
"""

from __future__ import annotations

from ..adaptation.noise_levels import NoiseLevels
from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Source
from ..ekf.states import PITCH, ROLL, Layout
from ..ekf.update import Observation, Update
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL
from .non_holonomic import VerticalConstraint

_PERIOD_S, _LEAST_SPEED = 1.0, 0.7  # s, m/s

MEAN_TILT = Source("mean_tilt")


class _Fit(Fitted, group="mean_tilt"):
    camber_sd = fitted(0.025, "rad")
    length = fitted(150.0, "m")  # over which camber and grade stay alike


class MeanTilt(Aid):
    """Measures camber and grade as zero, with a weight that grows with the distance driven.

    Only this tells a rolled mounting from a cambered road, and holds the pitch of poor gyros.
    """

    sources = (MEAN_TILT,)
    follows = (VerticalConstraint,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 3A3G, where the mounting is estimated."""
        return setup.calibrates and setup.is_full and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._mount = layout.slots_of(MOUNT_ROLL, MOUNT_PITCH)

    def correct(self, update: Update) -> None:
        """Apply it now and then while moving."""
        shared, x = update.shared, update.step.x
        is_due = shared.time - shared.aid(MEAN_TILT).last_seen >= _PERIOD_S
        if not is_due or abs(shared.speed) < _LEAST_SPEED:
            return
        repeats = 2.0 * _Fit.length / (abs(shared.speed) * _PERIOD_S)
        squares = _Fit.camber_sd**2, update.step.recall(NoiseLevels).grade_rms
        camber, grade = (
            Observation(x[mount] - x[tilt], {tilt: 1.0, mount: -1.0}, square * repeats)
            for tilt, mount, square in zip((ROLL, PITCH), self._mount, squares, strict=True)
        )
        update.fuse_pair(MEAN_TILT, camber, grade)
