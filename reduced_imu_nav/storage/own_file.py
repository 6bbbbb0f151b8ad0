"""A versioned YAML file that this package writes, and never confuses with anyone else's."""

from __future__ import annotations

import math
import os
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..core.errors import ParameterError, RecordingError
from .yaml_entries import read_entries

Content = dict[tuple[str, ...], Any]
"""Each value as text, by the keys that lead to it."""


@dataclass(frozen=True)
class OwnFile:
    """`kind` is as in the parameter that names the file: `calibration` for `calibration_file`."""

    path: Path
    kind: str
    version: int

    @property
    def start_afresh(self) -> str:
        """The remedy for a file that cannot be used."""
        return f"set {self.kind}_file to a new path to start afresh"

    @property
    def is_unused(self) -> bool:
        """Whether nothing is there yet but, at most, an empty file."""
        path = self.path
        try:
            return not os.path.lexists(path) or (path.is_file() and not path.stat().st_size)
        except OSError:
            return False

    def read(self) -> Content:
        """Return the content, or raise a RecordingError."""
        path = self.path
        if os.path.exists(path) and not path.is_file():  # noqa: PTH110, as this never raises
            raise RecordingError(f"{path} is not a regular file: set {self.kind}_file to one")
        try:
            entries = read_entries(path)
        except ParameterError as error:
            raise RecordingError(f"{self.kind}_file: {error}") from None
        content = {entry.keys: entry.value for entry in entries}
        if content.get(("format",)) != f"reduced_imu_nav {self.kind}":
            raise RecordingError(
                f"{path} is not a {self.kind} of reduced_imu_nav: {self.start_afresh}"
            )
        for entry in entries:
            if content[entry.keys] != entry.value:
                raise self.damaged(*entry.keys)
        version = self.number(content, "version")
        if version > self.version:
            raise RecordingError(
                f"{path} has version {version:g}, and this release reads up to {self.version}: "
                f"upgrade reduced_imu_nav, or {self.start_afresh}"
            )
        if version not in range(1, self.version + 1):
            raise self.damaged("version")
        return content

    def number(self, content: Content, *keys: str) -> float:
        """Return a finite number, or raise a RecordingError."""
        try:
            number = float(content[keys])
        except (KeyError, TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise self.damaged(*keys)
        return number

    def damaged(self, *keys: str) -> RecordingError:
        """Return the error for a bad value."""
        return RecordingError(
            f"{self.path} is damaged: {'.'.join(keys):.80} is missing, repeated or invalid; "
            f"{self.start_afresh}"
        )

    def write(self, sections: dict[str, Any]) -> None:
        """Leave the old file or the new one, whenever the power goes."""
        document = {"format": f"reduced_imu_nav {self.kind}", "version": self.version, **sections}
        try:
            self._replace(yaml.safe_dump(document, sort_keys=False, default_flow_style=None))
        except OSError as error:
            raise RecordingError(
                f"cannot write {self.path}: {error.strerror}; set {self.kind}_file to a writable "
                "path"
            ) from None

    def _replace(self, text: str) -> None:
        path = self.path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{self.kind}-{uuid.uuid4().hex}")
        try:
            with draft.open("x", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
