"""The terrain file: an SQLite database of pieces of road. docs/terrain.md gives the format."""

from __future__ import annotations

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import starmap
from pathlib import Path
from tempfile import TemporaryDirectory

from ..core.errors import RecordingError
from ..core.terrain_memory.roads import SPACING, Piece, Plane
from .terrain_pieces import cell_of, cells_near, check, comes_near, decode, encode

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"RINT", "big")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE pieces (road INTEGER, first INTEGER, cell INTEGER, points BLOB, "
    "checksum INTEGER, PRIMARY KEY (road, first))",
    "CREATE INDEX pieces_by_cell ON pieces (cell)",
    "CREATE TABLE recordings (digest BLOB PRIMARY KEY) WITHOUT ROWID",
)
_PIECES = "SELECT road, first, points, checksum FROM pieces"
_PATIENCE_S = 10.0
_AFRESH = "restore it, or give a new path to start afresh"


class UnusableTerrainError(RecordingError):
    """The file is damaged, newer, or of another kind, and must be left alone."""


class BusyTerrainError(RecordingError):
    """Another process is writing the file, or is reading it while this one would write."""


class Roads:
    """The content of an open file, within one transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._last_road = 0

    def near(self, lon: float, lat: float, radius: float) -> list[Piece]:
        """Return at least the pieces within `radius` of a place."""
        cells = ",".join(map(str, cells_near(lon, lat, radius)))
        rows, plane = self._rows(f"WHERE cell IN ({cells})"), Plane(lon, lat)
        return [decode(*row) for row in rows if comes_near(row[2], plane, radius)]

    def pieces(self) -> Iterator[Piece]:
        """Yield all pieces, road by road."""
        return starmap(decode, self._rows("ORDER BY road, first"))

    def new_road(self) -> int:
        """Return a number that no road has."""
        (last,) = self._connection.execute("SELECT max(road) FROM pieces").fetchone()
        self._last_road = max(self._last_road, last or 0) + 1
        return self._last_road

    def put(self, piece: Piece) -> None:
        """Add or replace a piece."""
        self._connection.execute(
            "INSERT INTO pieces VALUES (?, ?, ?, ?, ?) ON CONFLICT (road, first) DO UPDATE "
            "SET cell = excluded.cell, points = excluded.points, checksum = excluded.checksum",
            (piece.road, piece.first, cell_of(piece), *encode(piece)),
        )

    def note_recording(self, digest: bytes) -> bool:
        """Remember that a recording is learnt; return whether it was not yet."""
        insert = "INSERT OR IGNORE INTO recordings VALUES (?)"
        return self._connection.execute(insert, (digest,)).rowcount > 0

    def verify(self) -> float:
        """Read everything, since nothing may be written to a damaged file; return its metres."""
        (verdict,) = self._connection.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        return SPACING * sum(len(piece.points) for piece in self.pieces())

    def _rows(self, clause: str) -> Iterator[tuple[int, int, bytes]]:
        for row in self._connection.execute(f"{_PIECES} {clause}"):
            try:
                check(*row)
            except ValueError as error:
                raise sqlite3.DatabaseError(error) from None
            yield row[:3]


class TerrainFile:
    """Holds nothing open between uses, so that others can write. Errors are RecordingErrors."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._recovered: TemporaryDirectory[str] | None = None

    @contextmanager
    def reading(self, *, from_copy: bool = False) -> Iterator[Roads]:
        """Yield the roads, and change nothing on the disk. A file that is not there has none.

        An open read keeps others from writing, so a long one should be `from_copy`.
        """
        with self._explained("read"), ExitStack() as stack:
            connection = None
            if os.path.lexists(self.path):
                connection = stack.enter_context(closing(self._connect_to_read()))
            if connection is None or self._is_blank(connection):
                connection = stack.enter_context(closing(sqlite3.connect(":memory:")))
                _create(connection)
            elif from_copy:
                # An empty name makes a temporary database, which goes when it is closed.
                original, connection = connection, stack.enter_context(closing(sqlite3.connect("")))
                original.backup(connection)
                original.close()
            yield Roads(connection)

    @contextmanager
    def writing(self) -> Iterator[Roads]:
        """Yield the roads to change. All of that is kept or none, whenever the power goes."""
        with self._explained("write"):
            self.path.resolve().parent.mkdir(parents=True, exist_ok=True)
            with closing(_connect(self.path, "rwc")) as connection:
                connection.execute("PRAGMA synchronous = EXTRA")
                connection.execute("BEGIN IMMEDIATE")
                if self._is_blank(connection):
                    _create(connection)
                yield Roads(connection)
                connection.execute("COMMIT")

    def _connect_to_read(self) -> sqlite3.Connection:
        """Read a copy where SQLite would have to write first.

        It must undo a write that was cut short, and a file in WAL mode needs others beside it.
        """
        try:
            return _begun(_connect(self.path, "ro"))
        except sqlite3.OperationalError as error:
            if "readonly" not in str(error) and "unable to open" not in str(error):
                raise
        if self._recovered is None:
            folder = TemporaryDirectory()
            for suffix in ("-journal", "-wal", ""):
                if (source := Path(f"{self.path.resolve()}{suffix}")).exists() or not suffix:
                    shutil.copyfile(source, f"{folder.name}/roads{suffix}")
            self._recovered = folder
        return _begun(_connect(Path(self._recovered.name, "roads"), "rw"))

    def _is_blank(self, connection: sqlite3.Connection) -> bool:
        """Say whether the database is still empty; raise unless it is that, or ours."""
        application, version, tables = (
            connection.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        # SQLite takes a file of one byte for an empty one.
        if not (application or version or tables or self.path.stat().st_size == 1):
            return True
        if application != _APPLICATION_ID:
            raise self._foreign()
        if version > VERSION:
            raise UnusableTerrainError(
                f"{self.path} has version {version}, and this release reads version {VERSION}: "
                "upgrade reduced_imu_nav, or give a new path to start afresh"
            )
        if version != VERSION:
            raise sqlite3.DatabaseError(f"its version is {version}")
        return False

    def _foreign(self) -> UnusableTerrainError:
        return UnusableTerrainError(
            f"{self.path} is not a terrain file of reduced_imu_nav, or is damaged: {_AFRESH}"
        )

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        path = self.path
        try:
            if os.path.exists(path) and not path.is_file():  # noqa: PTH110, as this never raises
                raise UnusableTerrainError(f"{path} is not a regular file: give the path of one")
            yield
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            if "locked" in cause:
                raise BusyTerrainError(f"another program is using {path}: try later") from None
            if "not a database" in cause:
                raise self._foreign() from None
            is_access = any(
                word in cause for word in ("unable to open", "readonly", "disk is", "I/O")
            )
            if is_access or isinstance(error, OSError):
                raise RecordingError(
                    f"cannot {verb} {path}: {cause}; check the disk and the permissions"
                ) from None
            raise UnusableTerrainError(f"{path} is damaged ({cause:.80}): {_AFRESH}") from None


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, timeout=_PATIENCE_S, isolation_level=None, uri=True)


def _begun(connection: sqlite3.Connection) -> sqlite3.Connection:
    try:
        connection.execute("BEGIN")
        connection.execute("PRAGMA schema_version")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _create(connection: sqlite3.Connection) -> None:
    for statement in _SCHEMA:
        connection.execute(statement)
