"""Roads are level on average. With three gyros, only this tells a rolled mounting from camber."""

from __future__ import annotations

from ..fitted import Fitted, fitted
from ..motion import MOUNT_ROLL
from ..part import Part, Setup, Stage
from ..states import ROLL, Layout
from ..update import Observation, Update

_LEAST_DISTANCE = 0.1  # m in a step


class _Fit(Fitted, group="mean_camber"):
    sd = fitted(0.025, "rad")
    length = fitted(150.0, "m")  # over which camber stays alike


class MeanCamber(Part):
    """Measures the camber as zero, with a weight that grows with the distance driven."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 3A3G, where the mounting is estimated."""
        return setup.calibrates and setup.is_full and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._mount_roll = layout.slot(MOUNT_ROLL)

    def correct(self, update: Update) -> None:
        """Apply it while moving."""
        x, mount = update.step.x, self._mount_roll
        distance = abs(update.shared.speed) * update.step.dt
        if distance > _LEAST_DISTANCE:
            variance = _Fit.sd**2 * 2.0 * _Fit.length / distance
            camber = Observation(x[mount] - x[ROLL], {ROLL: 1.0, mount: -1.0}, variance)
            update.fuse("mean_camber", camber)
