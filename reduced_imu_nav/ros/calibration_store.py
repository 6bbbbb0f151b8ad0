"""The node's calibration file: read at the start, written on request and at exit."""

from __future__ import annotations

import os

from ..core.errors import NavError, ParameterError
from ..core.estimate import Calibration, Mode
from ..core.navigator import Navigator
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..storage.calibration_file import load_calibration, save_calibration
from ..storage.user_path import user_path


class CalibrationStore:
    """Never writes over a file that it could not load."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._parameters, self._notices = parameters, notices
        name = parameters.calibration_file
        self.path = user_path(name, "calibration_file") if name else None

    def load(self) -> Calibration | None:
        """Return the saved calibration; None at a first start or, with a notice, if unusable."""
        try:
            return self._read()
        except NavError as error:
            self._notices.post(
                "calibration-not-loaded",
                Level.WARNING,
                f"starting uncalibrated, and leaving calibration_file as it is: {error}",
            )
            return None

    def save(self, navigator: Navigator) -> tuple[bool, str]:
        """Write the file if that is safe; return whether it was, and what to tell the user."""
        try:
            self._write(navigator)
        except NavError as error:
            return False, f"calibration not saved: {error}"
        return True, f"calibration saved to {self.path}"

    def _write(self, navigator: Navigator) -> None:
        if self.path is None:
            raise ParameterError("there is no file to save to: set calibration_file")
        if navigator.status().mode in (Mode.WAITING, Mode.ALIGNING):
            raise NavError("the filter has not aligned yet; drive with GNSS first")
        if navigator.notices.has_error:
            raise NavError("an input error stands, so it cannot be trusted; see /diagnostics")
        try:
            self._read()
        except NavError as error:
            raise NavError(f"calibration_file is left as it is: {error}") from None
        save_calibration(self.path, navigator.calibration(), self._parameters)

    def _read(self) -> Calibration | None:
        if self.path is None or not os.path.lexists(self.path):
            return None
        return load_calibration(self.path, self._parameters)
