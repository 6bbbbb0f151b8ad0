"""Write a rosbag2."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from heapq import merge
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ...core.errors import RecordingError
from ...core.inputs import INPUTS
from ...core.samples import NS_PER_S, Sample
from ..recording import Arrival
from ..reference import Reference
from .finding import METADATA_FILE
from .library import require_rosbags

if TYPE_CHECKING:
    from rosbags.interfaces import Connection
    from rosbags.rosbag2 import Writer

STORAGES = ("mcap", "sqlite3")
_STEM = "recording"
BAG_FILES = (METADATA_FILE, f"{_STEM}.mcap", f"{_STEM}.db3")
_TOPICS = {declared.name: f"/{declared.topic}" for declared in INPUTS} | {"tf_static": "/tf_static"}
_LAST_STAMP = 2**31 * NS_PER_S - 1


class BagWriter:
    """Takes messages made from `types`. The recorded times are shifted to start at 0 or later."""

    def __init__(self, writer: Writer) -> None:
        from .codec import typestore

        self._writer, self._store = writer, typestore("cdr")
        self.types = self._store.types.__getitem__
        self._connections: dict[str, Connection] = {}
        self._shift: int | None = None
        self._time = 0

    def write(self, topic: str, time: int, message: Any) -> None:
        """Add a message. A time that goes back is held, since readers sort by it."""
        if abs(time) > _LAST_STAMP:
            raise RecordingError(
                f"{topic} has a time of {time // NS_PER_S} s, which no ROS stamp can hold; "
                "correct the stamps, or name their unit in the header, as in `t [ms]`"
            )
        type_name = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=self._store, offered_qos_profiles=_profiles(topic)
            )
        if self._shift is None:
            self._shift = max(0, -time)
        self._time = max(self._time, time + self._shift)
        data = self._store.serialize_cdr(message, type_name)
        self._writer.write(self._connections[topic], self._time, data)


@contextmanager
def open_bag_writer(folder: Path, storage: str = "mcap") -> Iterator[BagWriter]:
    """Yield a writer whose BAG_FILES appear in `folder` once they are whole."""
    require_rosbags("writing")
    from rosbags.rosbag2 import StoragePlugin, Writer

    folder.mkdir(parents=True, exist_ok=True)
    for path in (folder / name for name in BAG_FILES if (folder / name).exists()):
        raise RecordingError(f"{path} exists: choose another folder")
    with TemporaryDirectory(prefix=".unfinished-", dir=folder) as stage:
        bag = Path(stage) / _STEM
        # Version 8 keeps the QoS in the form that Humble reads.
        with Writer(bag, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
            yield BagWriter(writer)
        for path in sorted(bag.iterdir(), reverse=True):
            path.replace(folder / path.name)


def write_bag(
    folder: Path,
    samples: Iterable[Sample | Arrival],
    reference: Reference | None = None,
    *,
    storage: str = "mcap",
    map_frame: str = "map",
) -> None:
    """Write samples on the node's input topics. Without a time, each arrives at its stamp."""
    from ...messages.sensors import SampleEncoder
    from .reference_topic import REFERENCE_TOPIC, reference_messages

    with open_bag_writer(folder, storage) as bag:
        encoder = SampleEncoder(bag.types, map_frame=map_frame)
        truth = reference_messages(reference, bag.types) if reference is not None else ()
        for time, item in merge(map(_arrival, samples), truth, key=itemgetter(0)):
            if isinstance(item, Sample):
                role, message = encoder.encode(item)
                bag.write(_TOPICS[role], time, message)
            else:
                bag.write(REFERENCE_TOPIC, time, item)


def _arrival(item: Sample | Arrival) -> Arrival:
    return (item.stamp, item) if isinstance(item, Sample) else item


def _profiles(topic: str) -> list[Any]:
    """Return the QoS that lets a player give static transforms to those who subscribe late."""
    if topic != "/tf_static":
        return []
    from rosbags import interfaces as qos

    unlimited = qos.QosTime(0, 0)
    return [
        qos.Qos(
            qos.QosHistory.KEEP_LAST,
            1,
            qos.QosReliability.RELIABLE,
            qos.QosDurability.TRANSIENT_LOCAL,
            unlimited,
            unlimited,
            qos.QosLiveliness.AUTOMATIC,
            unlimited,
            False,
        )
    ]
