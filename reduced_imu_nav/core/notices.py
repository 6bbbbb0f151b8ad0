"""Messages for the user, each given once however often its cause recurs."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

# These are posted at each occurrence, and their screens have no moment at which to clear them.
EVENTS = frozenset(
    {
        "clock-jumped",
        "clock-went-back",
        "datum-unusable",
        "frame-id-changes",
        "given-heading-wrong",
        "imu-gap",
        "imu-stamps",
        "imu-values",
        "initialpose-unusable",
        "map-origin-unknown",
        "point-not-convertible",
        "restarted",
        "stamps-unordered",
        "stamps-zero",
    }
)
EVENT_MEMORY_S = 3.0


class Level(IntEnum):
    """An ERROR means that the output cannot be trusted for as long as it stands."""

    INFO = 0
    WARNING = 1
    ERROR = 2


@dataclass
class Notice:
    """One finding. `code` is its heading on the troubleshooting page."""

    code: str
    level: Level
    text: str
    count: int = 1
    active: bool = True

    def __str__(self) -> str:
        return f"[{self.code}] {self.text}"


class NoticeBoard:
    """Collects notices by code."""

    def __init__(self) -> None:
        self._by_code: dict[str, Notice] = {}
        self._unread: list[Notice] = []
        self._recurrences: dict[str, tuple[int, float]] = {}
        self.has_error = False

    def post(self, code: str, level: Level, text: str, *, announce: bool = False) -> None:
        """Raise a notice. A repeat counts and updates it, with a new message only to `announce`."""
        notice = self._by_code.get(code)
        if notice is None:
            notice = self._by_code[code] = Notice(code, level, text)
            self._unread.append(notice)
        else:
            if (announce or level > notice.level) and notice not in self._unread:
                self._unread.append(notice)
            notice.level, notice.text, notice.active = level, text, True
            notice.count += 1
        self._review()

    def clear(self, code: str) -> None:
        """Mark a notice's cause as gone; it stays in `all`."""
        notice = self._by_code.get(code)
        if notice is not None and notice.active:
            notice.active = False
            self._review()

    def stands(self, code: str) -> bool:
        """Say whether a notice has been posted and not cleared."""
        return code in self._by_code and self._by_code[code].active

    def review_events(self, now: float) -> None:
        """Clear each of the EVENTS that has not recurred for a while; `now` is in seconds."""
        for code in EVENTS.intersection(self._by_code):
            notice = self._by_code[code]
            count, since = self._recurrences.get(code, (0, now))
            if count != notice.count:
                self._recurrences[code] = notice.count, now
            elif now - since >= EVENT_MEMORY_S:
                self.clear(code)

    def take_unread(self) -> list[Notice]:
        """Return the notices that no earlier call returned."""
        unread, self._unread = self._unread, []
        return unread

    def all(self) -> list[Notice]:
        """Return every notice so far, oldest first."""
        return list(self._by_code.values())

    def _review(self) -> None:
        self.has_error = any(n.active and n.level is Level.ERROR for n in self._by_code.values())
