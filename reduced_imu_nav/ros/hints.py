"""Remedies in the syntax that the user types: a command line's, or that of `ros2 launch`."""

from __future__ import annotations

import os
import re

from ..core.inputs import Input

LAUNCH_MARK = "REDUCED_IMU_NAV_LAUNCH"
"""The launch file sets this variable. Every parameter is one of its arguments."""


def as_typed(text: str) -> str:
    """Return a message with each `-p NAME:=VALUE` as a launch argument, if that started us."""
    return re.sub(r"(?<!\S)-p (?=\w+:=)", "", text) if LAUNCH_MARK in os.environ else text


def remapping(declared: Input, target: str) -> str:
    """Return what to type to take an input from another topic."""
    argument = f"the launch argument {declared.topic_parameter}"
    if LAUNCH_MARK in os.environ:
        return f"{argument}:={target}"
    return f"--ros-args -r {declared.topic}:={target}, or {argument}"
