"""The self-calibration, kept from one run to the next in a versioned YAML file."""

from __future__ import annotations

import math
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

import yaml

from ..core.errors import ParameterError, RecordingError
from ..core.estimate import Calibrated, Calibration
from ..core.parameters import DECLARATIONS, Parameters
from .yaml_entries import read_entries

FORMAT = "reduced_imu_nav calibration"
VERSION = 1
# A calibration is what remains after these, so it is wrong for other values of them.
_SETUP = ("configuration", "imu_mount_rpy", "imu_offset", "antenna_offset")
_SETUP_TOLERANCE = 2e-3
_START_AFRESH = "set calibration_file to a new path to calibrate afresh"

_Content = dict[tuple[str, ...], Any]


def load_calibration(path: Path | str, parameters: Parameters) -> Calibration:
    """Return a saved calibration, if it was made with this configuration and mounting."""
    path = Path(path).expanduser()
    content = _read_ours(path)
    _check_setup(path, content, parameters)
    names = [keys[1] for keys in content if len(keys) > 1 and keys[0] == "calibration"]
    return {name: _quantity(path, content, name) for name in names}


def save_calibration(path: Path | str, calibration: Calibration, parameters: Parameters) -> None:
    """Write atomically. Only an empty file, or a calibration of this same set-up, is replaced."""
    path = Path(path).expanduser()
    for name, quantity in calibration.items():
        if not _is_sound(quantity):
            raise RecordingError(f"{path} was not saved: {name} is not finite; reset the filter")
    document = {
        "format": FORMAT,
        "version": VERSION,
        "setup": {name: getattr(parameters, name) for name in _SETUP},
        "calibration": {
            name: {"value": float(value), "sd": float(sd)}
            for name, (value, sd) in calibration.items()
        },
    }
    try:
        if path.exists() and (not path.is_file() or path.stat().st_size):
            _check_setup(path, _read_ours(path), parameters)
        _replace(path.resolve(), yaml.safe_dump(document, sort_keys=False, default_flow_style=None))
    except OSError as error:
        raise RecordingError(
            f"cannot write {path}: {error.strerror}; set calibration_file to a writable path"
        ) from None


def _read_ours(path: Path) -> _Content:
    if path.exists() and not path.is_file():
        raise RecordingError(f"{path} is not a regular file: set calibration_file to one")
    try:
        entries = read_entries(path)
    except ParameterError as error:
        raise RecordingError(f"calibration_file: {error}") from None
    content = {entry.keys: entry.value for entry in entries}
    if content.get(("format",)) != FORMAT:
        raise RecordingError(f"{path} is not a calibration of reduced_imu_nav: {_START_AFRESH}")
    for entry in entries:
        if content[entry.keys] != entry.value:
            raise _damaged(path, ".".join(entry.keys))
    version = _number(content.get(("version",)))
    if version > VERSION:
        raise RecordingError(
            f"{path} has version {version:g}, and this release reads version {VERSION}: "
            f"upgrade reduced_imu_nav, or {_START_AFRESH}"
        )
    if version != VERSION:
        raise _damaged(path, "version")
    return content


def _check_setup(path: Path, content: _Content, parameters: Parameters) -> None:
    for name in _SETUP:
        try:
            saved = DECLARATIONS[name].check(name, content["setup", name])
        except (KeyError, ParameterError):
            raise _damaged(path, f"setup.{name}") from None
        current = getattr(parameters, name)
        if not _is_same(saved, current):
            raise RecordingError(
                f"{path} was saved with {name} {_shown(saved)}, which is now {_shown(current)}: "
                f"set {name} back, or {_START_AFRESH}"
            )


def _is_same(saved: Any, current: Any) -> bool:
    if isinstance(saved, str):
        return bool(saved == current)
    return math.dist(saved or (0, 0, 0), current or (0, 0, 0)) <= _SETUP_TOLERANCE


def _shown(value: Any) -> str:
    return str(list(value)) if isinstance(value, tuple) else value or "unset"


def _quantity(path: Path, content: _Content, name: str) -> Calibrated:
    value, sd = (_number(content.get(("calibration", name, part))) for part in ("value", "sd"))
    if not _is_sound(Calibrated(value, sd)):
        raise _damaged(path, f"calibration.{name}")
    return Calibrated(value, sd)


def _number(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        return math.nan


def _is_sound(quantity: Calibrated) -> bool:
    return math.isfinite(quantity.value) and 0.0 <= quantity.sd < math.inf


def _damaged(path: Path, key: str) -> RecordingError:
    return RecordingError(
        f"{path} is damaged: {key:.80} is missing, repeated or invalid; {_START_AFRESH}"
    )


def _replace(path: Path, text: str) -> None:
    """Leave the old file or the new one, whenever the power goes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".calibration-{uuid.uuid4().hex}")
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
