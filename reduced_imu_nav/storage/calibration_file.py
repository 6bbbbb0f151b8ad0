"""The self-calibration, kept from one run to the next in a versioned YAML file."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from ..core.adaptation.saved_vibration import STRENGTH, StrengthWithSignature, vibration_in
from ..core.errors import ParameterError, RecordingError
from ..core.estimate import Calibrated, Calibration
from ..core.parameters import DECLARATIONS, Parameters
from .own_file import Content, OwnFile
from .user_path import user_path
from .vibration_section import SECTION, read_vibration, vibration_section

VERSION = 2  # version 1 had no vibration signature
# A calibration is what remains after these, so it is wrong for other values of them.
_SETUP = ("configuration", "imu_mount_rpy", "imu_offset", "antenna_offset")
_SETUP_TOLERANCE = 2e-3


class OtherSetupError(RecordingError):
    """A calibration is sound, but was learnt with another configuration or mounting."""


def load_calibration(path: Path | str, parameters: Parameters) -> Calibration:
    """Return a saved calibration, if it was made with this configuration and mounting."""
    file = _file_at(path)
    return read_calibration(file, file.read(), parameters)


def save_calibration(path: Path | str, calibration: Calibration, parameters: Parameters) -> None:
    """Write atomically. Only an empty file, or a calibration of this same set-up, is replaced."""
    file = _file_at(path)
    sections = calibration_sections(file, calibration, parameters)
    if not file.is_unused:
        _check_setup(file, file.read(), parameters)
    file.write(sections)


def read_calibration(file: OwnFile, content: Content, parameters: Parameters) -> Calibration:
    """Return the calibration in what `calibration_sections` gave."""
    _check_setup(file, content, parameters)
    calibration = {}
    for name in (keys[1] for keys in content if len(keys) > 1 and keys[0] == "calibration"):
        value, sd = (file.number(content, "calibration", name, part) for part in ("value", "sd"))
        if sd < 0.0:
            raise file.damaged("calibration", name)
        calibration[name] = Calibrated(value, sd)
    if vibration := read_vibration(file, content):
        if STRENGTH not in calibration:
            raise file.damaged("calibration", STRENGTH)
        calibration[STRENGTH] = StrengthWithSignature.of(calibration[STRENGTH], vibration)
    return calibration


def calibration_sections(
    file: OwnFile, calibration: Calibration, parameters: Parameters
) -> dict[str, Any]:
    """Return the `setup`, `calibration` and `vibration` to write."""
    for name, (value, sd) in calibration.items():
        if not (math.isfinite(value) and 0.0 <= sd < math.inf):
            raise RecordingError(
                f"{file.path} was not saved: {name} is not finite; reset the filter"
            )
    vibration = vibration_in(calibration.get(STRENGTH))
    return {
        "setup": {name: getattr(parameters, name) for name in _SETUP},
        "calibration": {
            name: {"value": float(value), "sd": float(sd)}
            for name, (value, sd) in calibration.items()
        },
        SECTION: vibration and vibration_section(vibration),
    }


def _file_at(path: Path | str) -> OwnFile:
    return OwnFile(user_path(str(path), "calibration_file"), "calibration", VERSION)


def _check_setup(file: OwnFile, content: Content, parameters: Parameters) -> None:
    for name in _SETUP:
        try:
            saved = DECLARATIONS[name].check(name, content["setup", name])
        except (KeyError, ParameterError):
            raise file.damaged("setup", name) from None
        current = getattr(parameters, name)
        if not _is_same(saved, current):
            raise OtherSetupError(
                f"{file.path} was saved with {name} {_shown(saved)}, which is now "
                f"{_shown(current)}: set {name} back, or {file.start_afresh}"
            )


def _is_same(saved: Any, current: Any) -> bool:
    if isinstance(saved, str):
        return bool(saved == current)
    return math.dist(saved or (0, 0, 0), current or (0, 0, 0)) <= _SETUP_TOLERANCE


def _shown(value: Any) -> str:
    return str(list(value)) if isinstance(value, tuple) else value or "unset"
