"""What the node needs to go on where it left off: the map's origin, the pose, the calibration."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..core.estimate import Calibration
from ..core.parameters import Parameters
from ..core.samples import Fix, KnownPose
from .calibration_file import OtherSetupError, calibration_sections, read_calibration
from .own_file import Content, OwnFile
from .user_path import user_path

VERSION = 2  # version 1 had no vibration signature
_ORIGIN = ("lat_deg", "lon_deg", "alt")
_LARGEST = {"lat_deg": 90.0, "lon_deg": 180.0, "alt": 1e5}


class State(NamedTuple):
    """`parked` is None unless the vehicle stood, aligned. `calibration` may be empty."""

    origin: Fix | None
    parked: KnownPose | None
    calibration: Calibration


class StateFile:
    """The file that `state_file` names."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._file = OwnFile(user_path(parameters.state_file, "state_file"), "state", VERSION)

    def load(self) -> State:
        """Return the state, less a calibration of another set-up, or raise a RecordingError."""
        if self._file.is_unused:
            return State(None, None, {})
        content = self._file.read()
        try:
            calibration = read_calibration(self._file, content, self._parameters)
        except OtherSetupError:
            calibration = {}
        origin = self._numbers(content, "origin", _ORIGIN)
        parked = self._numbers(content, "parked", KnownPose._fields)
        return State(
            Fix(0, origin[0], origin[1], origin[2]) if origin else None,
            KnownPose(*parked) if parked else None,
            calibration,
        )

    def save(self, state: State) -> None:
        """Replace the file atomically. Call this only if `load` has succeeded."""
        sections = {
            "origin": _section(state.origin, _ORIGIN),
            "parked": _section(state.parked, KnownPose._fields),
        }
        self._file.write(
            sections | calibration_sections(self._file, state.calibration, self._parameters)
        )

    def _numbers(self, content: Content, section: str, names: tuple[str, ...]) -> list[float]:
        if content.get((section,)) == "":
            return []
        numbers = [self._file.number(content, section, name) for name in names]
        for name, number in zip(names, numbers, strict=True):
            if abs(number) > _LARGEST.get(name, 1e6) or (name.endswith("_sd") and number < 0.0):
                raise self._file.damaged(section, name)
        return numbers


def _section(values: Any, names: tuple[str, ...]) -> dict[str, float] | None:
    return None if values is None else {name: float(getattr(values, name)) for name in names}
