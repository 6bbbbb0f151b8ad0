"""The input `imu`. Its clock is the filter's, and screening/imu/ checks its samples."""

from __future__ import annotations

from ..notices import Level
from ..samples import ImuSample
from .declaration import Input, NoticeText

IMU = Input(
    name="imu",
    meaning="IMU",
    sample_type=ImuSample,
    topic="imu/data",
    is_required=True,
    has_mounting=True,
    missing_notice=NoticeText(
        "imu-missing",
        Level.WARNING,
        "no IMU sample has arrived; check imu_topic, or the remapping of imu/data",
    ),
    stopped_notice=NoticeText(
        "imu-stopped",
        Level.WARNING,
        "the IMU has stopped while fixes go on, so there is no output; check its driver",
    ),
    longest_silence=5.0,
)
