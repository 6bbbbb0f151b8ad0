"""Parameters that choose a bag's topics."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import text


@dataclass(frozen=True, kw_only=True)
class RecordingParameters:
    """Bag topics."""

    imu_topic: str = text("", "A bag's Imu topic. Empty: found by type.")
    fix_topic: str = text("", "A bag's NavSatFix topic. Empty: found by type.")
    fix_velocity_topic: str = text("", "A bag's GNSS velocity topic.")
    wheel_speed_topic: str = text("", "A bag's wheel speed topic.")
    heading_topic: str = text("", "A bag's heading topic. Empty: only one that is named `heading`.")
