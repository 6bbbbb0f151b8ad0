"""Serialized messages to objects, and Imu messages straight to samples."""

from __future__ import annotations

import struct
from functools import cache
from typing import TYPE_CHECKING, Any

from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S, ImuSample, new_tuple
from ...messages import fields
from .compression import unpack
from .finding import ZSTD_MAGIC
from .storage import Topic

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore

_STAMP_END = 12
# The first two bytes of a CDR message name its form, in pairs for the two byte orders.
_XCDR2 = (b"\0\6", b"\0\7", b"\0\x08", b"\0\x09")
_PARAMETER_LISTS = {b"\0\2": "XCDR1", b"\0\3": "XCDR1", b"\0\x0a": "XCDR2", b"\0\x0b": "XCDR2"}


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
        data = unpack("zstd", data)
    if topic.encoding == "cdr" and (form := _PARAMETER_LISTS.get(data[:2])):
        notices.post(
            "bag-unsupported-encoding",
            Level.WARNING,
            f"messages on {topic.name} are {form} with a parameter list, which is not supported, "
            "and are left out; record with the middleware's default data representation",
        )
        return None
    try:
        if topic.encoding == "ros1":
            return store.deserialize_ros1(data, topic.type)
        if data[:2] in _XCDR2:
            from .xcdr2 import deserialize_xcdr2

            return deserialize_xcdr2(store, data, topic.type)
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
        self._flags, alignment = b"", 1
        if encoding == "cdr":
            self._flags, alignment = (b"\0\7", 4) if example[1] == 7 else (b"\0\1", 8)
        padding = -size % alignment
        self._unpack = struct.Struct(f"<4xiI{size}s{padding + 104}x3d72x3d72x").unpack_from

    def read(self, data: bytes) -> ImuSample | None:
        """Return the sample, or None if the message needs the full decoder."""
        try:
            seconds, nanoseconds, frame, gx, gy, gz, ax, ay, az = self._unpack(data)
        except struct.error:
            return None
        if frame != self._frame or not data.startswith(self._flags):
            return None
        return new_tuple(ImuSample, (seconds * NS_PER_S + nanoseconds, (ax, ay, az), (gx, gy, gz)))
