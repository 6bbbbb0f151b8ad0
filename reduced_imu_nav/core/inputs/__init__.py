"""Every input, declared once. docs/adding_an_input.md says what a new one takes."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import NavError
from .declaration import Input
from .external_odometry import EXTERNAL_ODOMETRY, ExternalOdometryParameters
from .gnss import FIX, FIX_VELOCITY, FixVelocityParameters
from .heading import HEADING, HeadingParameters
from .imu import IMU
from .map_pose import MAP_POSE, MapPoseParameters
from .wheel_speed import WHEEL_SPEED, WheelSpeedParameters

__all__ = [
    "EXTERNAL_ODOMETRY",
    "FIX",
    "FIX_VELOCITY",
    "HEADING",
    "IMU",
    "INPUTS",
    "MAP_POSE",
    "WHEEL_SPEED",
    "Input",
    "input_of",
]

INPUTS = (IMU, FIX, FIX_VELOCITY, WHEEL_SPEED, HEADING, EXTERNAL_ODOMETRY, MAP_POSE)
INPUT_BY_NAME = {declared.name: declared for declared in INPUTS}
_BY_TYPE = {declared.sample_type: declared for declared in INPUTS}


@dataclass(frozen=True, kw_only=True)
class OptionalInputParameters(
    MapPoseParameters,
    ExternalOdometryParameters,
    HeadingParameters,
    WheelSpeedParameters,
    FixVelocityParameters,
):
    """Optional inputs."""


def input_of(sample: object) -> Input:
    """Return the input that a sample belongs to, or raise a NavError."""
    for kind in type(sample).__mro__:
        if kind in _BY_TYPE:
            return _BY_TYPE[kind]
    raise NavError(
        f"{type(sample).__name__} is no type of sample that can be used: give one of "
        f"{', '.join(kind.__name__ for kind in _BY_TYPE)} from reduced_imu_nav"
    )
