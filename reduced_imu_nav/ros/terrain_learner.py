"""Learns roads for the node in a process of its own, which shares no interpreter lock with it.

It reads pickles on standard input: the parameters, then lists of samples. It answers each list
with the error that writing has met, or None. At the end of its input it learns what is left.
"""

from __future__ import annotations

import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

from ..core.errors import RecordingError
from ..core.estimate import Array
from ..core.terrain_memory.merging import merge
from ..core.terrain_memory.survey import Survey
from ..storage.terrain_file import BusyTerrainError, TerrainFile

_WINDOW_S = 40.0
_MOST_UNSAVED = 20
_NICENESS = 10


class Learner:
    """Keeps the passes that it could not write, for the next try."""

    def __init__(self, path: Path) -> None:
        self._file, self._is_verified = TerrainFile(path), False
        self._unsaved: list[Array] = []
        self.error: RecordingError | None = None

    def add(self, points: Array) -> None:
        """Merge a pass into the file."""
        self._unsaved = [*self._unsaved[-_MOST_UNSAVED:], points]
        try:
            if not self._is_verified:
                with self._file.reading(from_copy=True) as roads:
                    roads.verify()
                self._is_verified = True
            with self._file.writing() as roads:
                for unsaved in self._unsaved:
                    merge(roads, unsaved)
        except RecordingError as error:
            self.error = None if isinstance(error, BusyTerrainError) else error
        else:
            self._unsaved, self.error = [], None


def main() -> None:
    """Serve the node until it closes the pipe, or dies."""
    os.nice(_NICENESS)
    requests, answers = sys.stdin.buffer, sys.stdout.fileno()
    survey = None
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        path, parameters, calibration = pickle.load(requests)
        learner = Learner(path)
        survey = Survey(parameters, learner.add, _WINDOW_S, calibration)
        while True:
            samples = pickle.load(requests)
            if samples is None:
                survey.finish()
            for sample in samples or ():
                survey.navigator.process(sample)
            os.write(answers, pickle.dumps(learner.error))
    if survey is not None:
        survey.finish()


if __name__ == "__main__":
    main()
