"""What errors say of a bag's topics."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from ...messages.inputs import INPUT_TYPES
from .storage import ENCODINGS, Topic

MOST_LISTED = 20
_STANDARD_TYPE = re.compile(
    "((std|sensor|geometry|nav|tf2|diagnostic|rosgraph|visualization)_msgs|tf"
    "|(rcl|rosbag2)_interfaces)/"
)
_HINTS = {
    "imu": re.compile("imu|ahrs|inertial|vectornav|xsens|gyro|accel", re.IGNORECASE),
    "fix": re.compile("gps|gnss|fix|nav_?sat|nav_?pvt|bestpos|nmea|ublox|rtk", re.IGNORECASE),
}


def absence(counts: Mapping[Topic, int], role: str) -> str:
    """Say why the bag lacks a required input."""
    wanted = INPUT_TYPES[role][0]
    lack = f"the bag has no {wanted} messages from a sensor (for {role}_topic)"
    if encoded := [t for t in counts if t.type == wanted and t.encoding not in ENCODINGS]:
        name, _, encoding = encoded[0]
        return f"{lack}: {name} is in {encoding}, and only CDR and ROS 1 encoding are read"
    custom = [topic for topic in counts if not _STANDARD_TYPE.match(topic.type)]
    if not custom:
        return f"{lack}; if another bag or file has them, give both; {contents(counts)}"
    likely = [t for t in custom if _HINTS[role].search(t.name + t.type)]
    return (
        f"{lack}. They {'are' if likely else 'may be'} of a custom type, which is not read:"
        f"{_listed(likely or custom)}\nrecord the driver's {wanted} topic, or export this one to "
        f"CSV and give that file with the bag. In all, {contents(counts)}"
    )


def choices(counts: Mapping[Topic, int], topics: list[Topic], option: str) -> str:
    """Return a line with the option for each topic."""
    return "".join(f"\n  {option}{topic.name}  ({counts[topic]} messages)" for topic in topics)


def contents(counts: Mapping[Topic, int]) -> str:
    """Return a bag's topics with their types."""
    return "it has:" + _listed(counts)


def _listed(topics: Collection[Topic]) -> str:
    lines = [f"\n  {topic.name}  ({topic.type})" for topic in sorted(topics)]
    return "".join(lines[:MOST_LISTED]) + "\n  …" * (len(lines) > MOST_LISTED)
