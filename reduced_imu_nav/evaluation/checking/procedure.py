"""Run the navigator, take over the settings that it asks for, and run it again with those.

One fault hides others, so only a run without errors shows that the settings are complete.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from math import acos, radians
from typing import Any, NamedTuple

from ...core.errors import RecordingError
from ...core.geometry.attitudes import attitude_matrix
from ...core.notices import Level, Notice, NoticeBoard
from ...core.parameters import DECLARATIONS, Parameters
from ...core.samples import Vec3
from ...recordings.mounting_search import find_mounting
from ...storage.parameter_file import parse_override
from .trial import Opener, Trial

# The filter learns a mounting error up to about this size.
LARGEST_MOUNTING_ERROR = radians(10.0)
_MOST_TRIALS = 4
# A notice's first remedy, where that is a setting. One after "or" is only a way round the fault.
_SETTING = re.compile(r"(?<!or )(?:set|suggests) (\w+:=(?:\[.*?\]|[^\s,;]+))")


class Setting(NamedTuple):
    """A parameter's value that the recording calls for, and why."""

    value: Any
    reason: str


@dataclass
class Outcome:
    """`trial` is the last one, which ran with all the `settings` that mend an error.

    `mended` holds the earlier trials' notices that they answer. `mount_rpy` is None unless the
    drive shows it.
    """

    given: Parameters
    trial: Trial
    settings: dict[str, Setting] = field(default_factory=dict)
    mended: list[Notice] = field(default_factory=list)
    mount_rpy: Vec3 | None = None

    @property
    def mounting_error(self) -> float:
        """The angle between the mounting found and the one declared; 0 if none was found."""
        declared = (
            self.given.imu_mount_rpy or self.trial.transforms.imu_mount_rpy or (0.0, 0.0, 0.0)
        )
        product = attitude_matrix(declared) * attitude_matrix(self.mount_rpy or declared)
        return acos(max(-1.0, min(1.0, 0.5 * (product.sum() - 1.0))))


def examine(open_recording: Opener, parameters: Parameters) -> Outcome:
    """Return what a recording shows of the set-up that `parameters` describe."""
    outcome = Outcome(parameters, Trial(open_recording, parameters))
    for trials in range(1, _MOST_TRIALS + 1):
        trial = outcome.trial
        outcome.mount_rpy = _searched_mounting(open_recording, trial.parameters)
        mended = _take_settings(outcome)
        if trials == _MOST_TRIALS or all(notice.level is not Level.ERROR for notice in mended):
            break
        outcome.mended += mended
        values = {name: setting.value for name, setting in outcome.settings.items()}
        outcome.trial = Trial(open_recording, replace(parameters, **values))
    if outcome.mounting_error > LARGEST_MOUNTING_ERROR and not outcome.trial.notices.has_error:
        reason = "Gravity and the accelerations of the track show this mounting."
        outcome.settings.setdefault("imu_mount_rpy", Setting(outcome.mount_rpy, reason))
    return outcome


def _searched_mounting(open_recording: Opener, parameters: Parameters) -> Vec3 | None:
    try:
        with open_recording(parameters, NoticeBoard()) as recording:
            return find_mounting(recording.samples(), parameters.gnss_clock_offset or 0.0)
    except RecordingError:
        return None


def _take_settings(outcome: Outcome) -> list[Notice]:
    """Add the settings that the standing notices name, and return those notices."""
    answered = []
    for notice in (notice for notice in outcome.trial.notices.all() if notice.active):
        if not (named := _SETTING.search(notice.text)) or notice.code == "wheel-speed-unused":
            continue
        name, value = parse_override(named[1])
        if name.startswith("use_"):
            continue
        if notice.code == "imu-mounting" and outcome.mount_rpy is not None:
            # The search sees the whole drive, and the screening rounds to right angles.
            value = outcome.mount_rpy
            written = ",".join(f"{angle:g}" for angle in value)
            text = f"the IMU is not mounted as declared; set imu_mount_rpy:=[{written}]"
            notice = replace(notice, text=text)
        value = DECLARATIONS[name].check(name, value)
        if value != getattr(outcome.trial.parameters, name):
            outcome.settings[name] = Setting(value, str(notice))
            answered.append(notice)
    return answered
