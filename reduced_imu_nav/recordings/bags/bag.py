"""The files of a bag as one stream of serialized messages, as far as they can be read."""

from __future__ import annotations

import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from heapq import merge
from itertools import chain, pairwise
from operator import attrgetter, itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S
from .compression import PIECE, unpack_pieces
from .finding import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, magic_of
from .indexed import Ros1Storage, SqliteStorage
from .library import require_rosbags
from .mcap import McapStorage
from .mcap_index import ScannedIndex
from .scan_ros1 import scan_ros1
from .scan_sqlite import scan_sqlite
from .storage import END_OF_TIME, Message, ScannedStorage, Storage, Topic

_Opener = Callable[[Path], Storage]
# How to open each format by its index, and how without.
_FORMATS: dict[bytes | None, tuple[_Opener, _Opener]] = {
    MCAP_MAGIC: (McapStorage, partial(McapStorage, read_index=ScannedIndex)),
    ROS1_MAGIC: (Ros1Storage, partial(ScannedStorage, scan=scan_ros1)),
    SQLITE_MAGIC: (SqliteStorage, partial(ScannedStorage, scan=scan_sqlite)),
}


class Bag:
    """Files that need unpacking go to temporary folders, which `cleanup` removes."""

    def __init__(self, files: list[Path], notices: NoticeBoard, cleanup: ExitStack) -> None:
        require_rosbags("reading")
        self.files, self._notices, self._cleanup = files, notices, cleanup
        opened = (self._open(self._readable(path)) for path in files)
        self._storages = [s for s in opened if s is not None and s.counts.total()]
        if not self._storages:
            raise RecordingError(
                f"{files[0]} holds no message that can be read: it is empty, cut short at its "
                "very start, or no bag"
            )
        self._storages.sort(key=attrgetter("first"))
        self.counts: Counter[Topic] = sum((s.counts for s in self._storages), Counter())
        self.first = self._storages[0].first
        self.last = max(storage.last for storage in self._storages)

    def messages(
        self, topics: Collection[Topic], start: int | None = None, stop: int | None = None
    ) -> Iterator[Message]:
        """Yield the messages on `topics` that were recorded from `start` until before `stop`."""
        start = -END_OF_TIME if start is None else start
        stop = END_OF_TIME if stop is None else min(stop, END_OF_TIME)
        storages = [
            storage
            for storage in self._storages
            if storage.first < stop and start <= storage.last and storage.counts.keys() & topics
        ]
        streams = [self._read(storage, topics, start, stop) for storage in storages]
        if any(a.last - b.first > NS_PER_S for a, b in pairwise(storages)):
            return merge(*streams, key=itemgetter(0))
        return streams[0] if len(streams) == 1 else chain.from_iterable(streams)

    def _read(
        self, storage: Storage, topics: Collection[Topic], start: int, stop: int
    ) -> Iterator[Message]:
        message = None
        try:
            for message in storage.messages(topics, start, stop):
                yield message
        except Exception:  # damaged bytes raise every kind inside the libraries
            rest = _FORMATS[magic_of(storage.path)][1](storage.path)
            self._report_damage(rest.path, rest)
            yield from rest.messages(topics, message[0] + 1 if message else start, stop)

    def _open(self, path: Path) -> Storage | None:
        magic = magic_of(path)
        if magic not in _FORMATS:
            self._report_damage(path, None)
            return None
        indexed, scanned = _FORMATS[magic]
        with suppress(Exception):  # as above
            return indexed(path)
        storage = scanned(path)
        if storage.damaged:
            self._report_damage(path, storage)
        return storage

    def _readable(self, path: Path) -> Path:
        """Return the file, or a copy that is unpacked or has its write-ahead log applied."""
        log = path.with_name(f"{path.name}-wal")
        if magic_of(path) == ZSTD_MAGIC:
            copy = self._temporary_folder() / path.stem
            with path.open("rb") as packed, copy.open("wb") as unpacked:
                unpacked.writelines(unpack_pieces("zstd", iter(partial(packed.read, PIECE), b"")))
            return copy
        if log.is_file() and log.stat().st_size:
            copy = self._temporary_folder() / path.name
            shutil.copyfile(path, copy)
            shutil.copyfile(log, copy.with_name(log.name))
            with suppress(sqlite3.Error), closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA wal_checkpoint")
            return copy
        return path

    def _temporary_folder(self) -> Path:
        return Path(self._cleanup.enter_context(TemporaryDirectory(prefix="reduced-imu-nav-")))

    def _report_damage(self, path: Path, storage: Storage | None) -> None:
        used = "nothing in it can be read"
        if storage is not None and storage.counts:
            seconds = (storage.last - storage.first) / NS_PER_S
            used = f"the {storage.counts.total()} messages ({seconds:.1f} s) still in it are used"
        self._notices.post(
            "bag-cut-short",
            Level.WARNING,
            f"{path.name} is cut short or damaged, as after a power loss or an incomplete copy; "
            f"{used}",
        )
