"""A zip archive, as phone apps share their logs, in place of a folder."""

from __future__ import annotations

import shutil
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ..core.errors import RecordingError

_ZIP_MAGIC = b"PK\x03\x04"
_SPREADSHEET_MARKS = {"[Content_Types].xml", "mimetype"}
_MEDIA = {".mp4", ".mov", ".m4a", ".caf", ".3gp", ".wav", ".jpg", ".jpeg", ".png"}


def unpacked(path: Path, cleanup: ExitStack) -> Path | None:
    """Return a temporary folder with the archive's uppermost files; None if it is no archive."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        if file.read(len(_ZIP_MAGIC)) != _ZIP_MAGIC:
            return None
    from zipfile import ZipFile

    folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="reduced-imu-nav-")))
    try:
        with ZipFile(path) as archive:
            if _SPREADSHEET_MARKS & set(archive.namelist()):
                return None
            files = {PurePosixPath(m.filename): m for m in archive.infolist() if not m.is_dir()}
            names = [n for n in files if n.suffix.lower() not in _MEDIA and n.name[:1] not in "."]
            depth = min((len(name.parts) for name in names), default=0)
            names = [name for name in names if len(name.parts) == depth]
            if len({name.parent for name in names}) > 1:
                raise ValueError("it holds several folders")
            if sum(files[name].file_size for name in names) > shutil.disk_usage(folder).free:
                raise ValueError("$TMPDIR has too little room")
            for name in names:
                with archive.open(files[name]) as packed, (folder / name.name).open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
    except Exception as error:  # zipfile passes on those of each decompressor
        raise RecordingError(
            f"cannot unpack {path}: {error}; unpack it yourself, and give the drive's folder"
        ) from None
    return folder
