"""Localize a road vehicle from GNSS and a reduced IMU.

Only the names in `__all__` are public. They load on first use, so that the command and the node
can set numpy's threading before it is imported.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .core.errors import NavError
    from .core.estimate import Estimate, Mode
    from .core.navigator import Navigator
    from .core.parameters import Parameters
    from .core.samples import (
        ExternalOdometry,
        Fix,
        GnssVelocity,
        Heading,
        ImuSample,
        MapPose,
        WheelSpeed,
    )

__version__ = "0.1.0"
__all__ = [
    "Estimate",
    "ExternalOdometry",
    "Fix",
    "GnssVelocity",
    "Heading",
    "ImuSample",
    "MapPose",
    "Mode",
    "NavError",
    "Navigator",
    "Parameters",
    "WheelSpeed",
]

_HOMES = ("errors", "samples", "parameters", "estimate", "navigator")


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            module = import_module(f".core.{home}", __name__)
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
