"""Message and service classes of the ROS installation, by name."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..core.errors import NavError


class MissingInterfaceError(NavError):
    """A ROS interface package is not installed."""


def load_type(name: str) -> Any:
    """Return the class of a name such as `sensor_msgs/msg/Imu`."""
    package, kind, type_name = name.split("/")
    try:
        return getattr(import_module(f"{package}.{kind}"), type_name)
    except (ImportError, AttributeError):
        raise MissingInterfaceError(
            f"{name} is not installed: install {package} with rosdep and source ROS 2, "
            "or run this through scripts/env"
        ) from None
