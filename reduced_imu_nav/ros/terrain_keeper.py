"""Hands the node's samples to the process that learns roads. A thread waits on the pipe."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from ..core.errors import RecordingError
from ..core.estimate import Calibration
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Sample

_MOST_WAITING = 100_000  # samples; the learner takes the loss of older ones for a gap
_MOST_PER_BATCH = 1000  # so that pickling them holds no sample up


class TerrainKeeper:
    """Put each sample into `waiting`, and call `follow` now and then."""

    def __init__(
        self, path: Path, parameters: Parameters, calibration: Calibration, notices: NoticeBoard
    ) -> None:
        self._notices = notices
        self.waiting: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self._setup: object = path, parameters, calibration
        self._process: subprocess.Popen[bytes] | None = None
        self._sender = ThreadPoolExecutor(max_workers=1)
        self._sending: Future[RecordingError | None] | None = None

    def follow(self) -> None:
        """Send what is waiting, unless the learner is still busy."""
        if self._sending is None or self._sending.done():
            self._report()
            if self.waiting:
                self._sending = self._sender.submit(self._send_waiting)

    def close(self) -> None:
        """Have the rest of the drive learnt, and wait for that."""
        self._sender.submit(self._send_waiting)
        self._sending = self._sender.submit(self._ask, None)
        self._sender.shutdown()
        self._report()
        self._end_process()

    def _send_waiting(self) -> RecordingError | None:
        error, left = None, len(self.waiting)
        while left:
            batch = [self.waiting.popleft() for _ in range(min(left, _MOST_PER_BATCH))]
            error, left = self._ask(batch), left - len(batch)
        return error

    def _ask(self, samples: list[Sample] | None) -> RecordingError | None:
        try:
            requests = [samples] if self._process else [self._setup, samples]
            self._process = process = self._process or _started_learner()
            assert process.stdin is not None and process.stdout is not None
            process.stdin.write(b"".join(map(pickle.dumps, requests)))
            process.stdin.flush()
            error: RecordingError | None = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._end_process()
            return RecordingError("the process that learns them has ended, and is started again")
        return error

    def _end_process(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                pass

    def _report(self) -> None:
        sending, self._sending = self._sending, None
        if sending is None:
            return
        if error := sending.result():
            self._notices.post("terrain-not-saved", Level.WARNING, f"roads are not learnt: {error}")
        else:
            self._notices.clear("terrain-not-saved")


def _started_learner() -> subprocess.Popen[bytes]:
    # In a session of its own, so that Ctrl-C leaves it to finish.
    command = [sys.executable, "-m", f"{__package__}.terrain_learner"]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
