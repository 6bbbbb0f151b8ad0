"""The node's calibration file: read at the start, written on request and at exit."""

from __future__ import annotations

import os
from pathlib import Path

from ..core.errors import NavError, ParameterError
from ..core.estimate import Calibration
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..storage.calibration_file import load_calibration, save_calibration


class CalibrationStore:
    """Never writes over a file that it could not load."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._parameters, self._notices = parameters, notices
        name = parameters.calibration_file
        try:
            self.path = Path(name).expanduser() if name else None
        except RuntimeError:
            raise ParameterError(f"calibration_file {name!r:.80} names an unknown user") from None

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

    def save(self, calibration: Calibration) -> None:
        """Write the file, or raise a NavError that says why not."""
        if self.path is None:
            raise ParameterError("there is no file to save to: set calibration_file")
        try:
            self._read()
        except NavError as error:
            raise NavError(f"calibration_file is left as it is: {error}") from None
        save_calibration(self.path, calibration, self._parameters)

    def _read(self) -> Calibration | None:
        if self.path is None or not os.path.lexists(self.path):
            return None
        return load_calibration(self.path, self._parameters)
