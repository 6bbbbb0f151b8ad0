"""Serialized messages to objects, and Imu messages straight to samples."""

from __future__ import annotations

import struct
from functools import cache
from typing import TYPE_CHECKING, Any

from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S, ImuSample
from ...messages import fields
from .finding import ZSTD_MAGIC
from .storage import Topic

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore

_STAMP_END = 12
_new_tuple = tuple.__new__


@cache
def typestore(encoding: str) -> Typestore:
    """Return the standard types. Those in use here have not changed between distributions."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_HUMBLE)
    for name in {fields.TF_MESSAGE, "tf/msg/tfMessage"} - store.types.keys():
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", name))
    return store


def deserialize(topic: Topic, data: bytes, notices: NoticeBoard) -> Any | None:
    """Return the message, or None with a notice if the bytes are not of the topic's type."""
    store = typestore(topic.encoding)
    if data.startswith(ZSTD_MAGIC):
        from .compression import unpack

        data = unpack("zstd", data)
    try:
        if topic.encoding == "ros1":
            return store.deserialize_ros1(data, topic.type)
        return store.deserialize_cdr(data, topic.type)
    except Exception:  # the generated decoders raise every kind
        notices.post(
            "bag-bad-message",
            Level.WARNING,
            f"messages on {topic.name} that are no valid {topic.type} are left out; "
            "the bag is damaged, or was recorded with another definition of that type",
        )
        return None


class ImuShortcut:
    """Unpacks only the stamp and the two vectors, which is ten times as fast as decoding.

    It serves messages that have the encoding and the frame id of the one it was made from.
    """

    def __init__(self, example: bytes, encoding: str) -> None:
        # Both encodings have four bytes before the stamp, and the frame id after it.
        size = 4 + int.from_bytes(example[_STAMP_END : _STAMP_END + 4], "little")
        self._frame = example[_STAMP_END : _STAMP_END + size]
        self._flags = b"" if encoding == "ros1" else b"\0\1"
        padding = 0 if encoding == "ros1" else -size % 8
        self._unpack = struct.Struct(f"<4xiI{size}s{padding + 104}x3d72x3d72x").unpack_from

    def read(self, data: bytes) -> ImuSample | None:
        """Return the sample, or None if the message needs the full decoder."""
        try:
            seconds, nanoseconds, frame, gx, gy, gz, ax, ay, az = self._unpack(data)
        except struct.error:
            return None
        if frame != self._frame or not data.startswith(self._flags):
            return None
        return _new_tuple(ImuSample, (seconds * NS_PER_S + nanoseconds, (ax, ay, az), (gx, gy, gz)))
