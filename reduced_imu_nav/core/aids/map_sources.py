"""What a map pose measures. Its aid, its error model and the alignment refer to these."""

from __future__ import annotations

from functools import partial

from ..ekf.filter_state import FRESH_S, Shared
from ..ekf.source import Quantity, Source
from ..samples import GeodeticPose
from .gnss_sources import FIX

_of_map = partial(Source, sample=GeodeticPose, sensor="map", gate_sigmas=4.5)

MAP_POSITION = _of_map(
    "map_pose", Quantity.POSITION, alarm_sigmas=2.7, fault_prior=0.1, is_scored=True
)
MAP_YAW = _of_map("map_pose_yaw", fault_prior=0.1, is_scored=True)
MAP_HEIGHT, MAP_TILT = _of_map("map_pose_height"), _of_map("map_pose_tilt")
MAP = MAP_POSITION, MAP_YAW, MAP_HEIGHT, MAP_TILT


def is_held_by_map(shared: Shared) -> bool:
    """Say whether the position rests on map poses, so that the errors of GNSS do not count."""
    last_pose = shared.aid(MAP_POSITION).last_fused
    return last_pose > shared.aid(FIX).last_fused - FRESH_S
