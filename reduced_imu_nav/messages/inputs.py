"""A stream of input messages to samples. A role is an input's name, or `tf_static`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..core.inputs import INPUT_BY_NAME
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Sample
from . import fields
from .codecs import MESSAGE_CODECS
from .mounting import MountingFinder

INPUT_TYPES = {name: codec.types for name, codec in MESSAGE_CODECS.items()}
INPUT_TYPES["tf_static"] = (fields.TF_MESSAGE, "tf/msg/tfMessage")


class SampleDecoder:
    """Reads the messages of each role in INPUT_TYPES, in order of arrival."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._mounting = MountingFinder(parameters, notices)
        self.static_tree = self._mounting.tree
        self._stamp, self._notices = 0, notices
        self._map_frame = fields.frame_name(parameters.map_frame)

    def decode_all(self, role: str, message: Any) -> Sequence[Sample]:
        """Return a message's sample, after the Mounting that its frame id has revealed, if any."""
        sample = self.decode(role, message)
        if sample is None:
            return ()
        mounting = self._mounting.take(sample.stamp) if self._mounting.outdated else None
        return (sample,) if mounting is None else (mounting, sample)

    def decode(self, role: str, message: Any) -> Sample | None:
        """Return a message's own sample; for static transforms, the Mounting if it has changed."""
        if role == "tf_static":
            self._mounting.note_transforms(message)
            return self._mounting.take(self._stamp)
        codec = MESSAGE_CODECS[role]
        if codec.is_in_map and not self._is_in_map(role, message):
            return None
        sample = codec.read(message)
        if INPUT_BY_NAME[role].has_mounting:
            self._mounting.note_frame(role, codec.sensor_frame(message))
            self._stamp = sample.stamp
        return sample

    def _is_in_map(self, role: str, message: Any) -> bool:
        frame = fields.frame_name(message.header.frame_id)
        if frame in ("", self._map_frame):
            self._notices.clear("map-pose-frame")
            return True
        self._notices.post(
            "map-pose-frame",
            Level.WARNING,
            f"{role} is in the frame {frame!r:.80}, and is left out; if that is the map, set "
            f"map_frame:={frame:.80}, and if it drifts, give it as external_odometry",
        )
        return False
