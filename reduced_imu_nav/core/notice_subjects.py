"""Which input a notice is about, and which aspect of it. Both follow from the notice's code."""

from __future__ import annotations

import re

from .inputs import FIX, FIX_VELOCITY, IMU, INPUTS, Input
from .notices import Notice

# A code begins with its input's name, or with one of these words.
_OTHER_BEGINNINGS = {
    IMU: ("accel", "gyro", "gravity", "clock", "mounting"),
    FIX: ("no-fix", "altitude", "antenna", "gnss", "track", "position"),
    FIX_VELOCITY: ("velocity",),
}
# Any input can have these, so their text names it.
_SHARED = ("stamps-", "source-excluded", "frame-id-changes")
# The first pattern that a code matches gives its aspect.
_ASPECTS = {
    "delay": "late|delay|early|lag$",
    "stamps": "stamps|clock|synchronized|whole-seconds|twice",
    "covariance": "covariance|sigma",
    "units": "unit|in-g|in-degrees|scale|gravity|-ned|axes|mismatch",
    "mounting": "mounting|mirrored|flipped|offset|sways",
    "rate": "rate|gap",
    "topic": "missing|stopped|two-sources|frame-id",
}
OTHER_ASPECT = "values"
_LONGEST_FIRST = sorted(INPUTS, key=lambda declared: -len(declared.name))


def input_concerned(notice: Notice) -> Input | None:
    """Return the input that a notice is about, or None if it is about no single one."""
    if notice.code.startswith(_SHARED):
        return next((i for i in INPUTS if re.search(rf"\b{i.name}\b", notice.text)), None)
    for declared in _LONGEST_FIRST:
        own = declared.name.replace("_", "-")
        if notice.code.startswith((own, *_OTHER_BEGINNINGS.get(declared, ()))):
            return declared
    return None


def aspect_concerned(notice: Notice) -> str:
    """Return what about its input a notice finds fault with, such as `units` or `stamps`."""
    found = (aspect for aspect, pattern in _ASPECTS.items() if re.search(pattern, notice.code))
    return next(found, OTHER_ASPECT)
