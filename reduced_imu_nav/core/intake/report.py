"""What the screens say besides samples: restarts, notices and counts of what was left out."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from ..notices import Level, NoticeBoard


class Restart(NamedTuple):
    """The filter must start afresh."""

    clock_went_back: bool


class Report:
    """The notices and rejections that all screens share."""

    def __init__(self, notices: NoticeBoard) -> None:
        self._notices = notices
        self.post = notices.post
        self.clear = notices.clear
        self.rejections: Counter[str] = Counter()

    @property
    def has_error(self) -> bool:
        """Whether an error stands, of which further symptoms need no mention."""
        return self._notices.has_error

    def reject(self, reason: str, count: int = 1) -> None:
        """Count samples that were left out."""
        self.rejections[reason] += count


class Diagnosis:
    """The one standing explanation of a fault that has several symptoms."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.code: str | None = None
        self.is_error = False

    def post(self, code: str, level: Level, text: str, *, announce: bool = False) -> None:
        """Raise a notice in place of the one that stands."""
        if code != self.code:
            self.clear()
        self.code, self.is_error = code, level is Level.ERROR
        self._report.post(code, level, text, announce=announce)

    def clear(self) -> None:
        """Withdraw the notice that stands, if any."""
        if self.code is not None:
            self._report.clear(self.code)
        self.code, self.is_error = None, False
