"""Tells the user how navigation is going, in the log, on `ready` and on /diagnostics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Bool

from ..core.estimate import Calibration, Mode, Status
from ..core.navigator import Navigator
from ..core.notices import Level, Notice, NoticeBoard
from .readiness import Verdict


class Reporter:
    """Shows the navigator's state, and the notices on `boards`."""

    def __init__(self, node: Node, navigator: Navigator, boards: list[NoticeBoard]) -> None:
        self._node, self._navigator, self._boards = node, navigator, boards
        self._logger = node.get_logger()
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._ready = node.create_publisher(Bool, "~/ready", 1)
        self._verdict = Verdict(Mode.WAITING, "", "starting")

    def log_news(self) -> None:
        """Log the notices that are new."""
        for board in self._boards:
            for notice in board.take_unread():
                self._log(notice.level, str(notice))

    def announce(self, verdict: Verdict) -> bool:
        """Publish `ready` and log what has changed; return whether anything has."""
        before, self._verdict = self._verdict, verdict
        if self._ready.get_subscription_count():
            self._ready.publish(Bool(data=verdict.is_ready))
        if verdict.state != before.state:
            self._log(Level.INFO, f"mode: {verdict.state}")
        if verdict.is_ready != before.is_ready:
            self.log_outcome(verdict.is_ready, _readiness(verdict))
        return verdict != before

    def log_outcome(self, success: bool, text: str) -> None:
        """Log how a request ended."""
        self._log(Level.INFO if success else Level.WARNING, text)

    def publish(self) -> None:
        """Publish the diagnostics, if anyone listens."""
        if not self._diagnostics.get_subscription_count():
            return
        standing = [notice for board in self._boards for notice in board.all() if notice.active]
        name = self._node.get_fully_qualified_name().lstrip("/")
        values = [
            *_values(self._verdict, self._navigator.status(), self._navigator.calibration()),
            ("terrain_matched", str(self._navigator.is_on_known_road).lower()),
            *((f"notice.{notice.code}", notice.text) for notice in standing),
        ]
        status = DiagnosticStatus(
            level=_level(self._verdict, standing),
            name=f"{name}: navigation",
            hardware_id=name,
            message=self._verdict.state,
            values=[KeyValue(key=key, value=value) for key, value in values],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _log(self, level: Level, text: str) -> None:
        # rclpy ties each line of code to one severity.
        if level is Level.ERROR:
            self._logger.error(text)
        elif level is Level.WARNING:
            self._logger.warning(text)
        else:
            self._logger.info(text)


def _readiness(verdict: Verdict) -> str:
    return "ready" if verdict.is_ready else f"not ready: {verdict.hindrance}"


def _level(verdict: Verdict, standing: list[Notice]) -> Any:
    """Return OK only while ready and navigating, with no warning."""
    worst = max((notice.level for notice in standing), default=Level.INFO)
    if worst is Level.ERROR or verdict.state == "stopped":
        return DiagnosticStatus.ERROR
    is_well = verdict.is_ready and verdict.mode is Mode.NAVIGATING and worst is Level.INFO
    return DiagnosticStatus.OK if is_well else DiagnosticStatus.WARN


def _values(
    verdict: Verdict, status: Status, calibration: Calibration
) -> Iterator[tuple[str, str]]:
    yield "mode", verdict.state
    yield "ready", str(verdict.is_ready).lower()
    if not verdict.is_ready:
        yield "not_ready", verdict.hindrance
    yield "seconds_since_fix", _seconds(status.seconds_since_fix)
    yield "fix_latency", _seconds(status.fix_latency)
    for name, count in status.counts.items():
        yield f"count.{name}", str(count)
    for name, rate in status.rates.items():
        yield f"rate.{name}", f"{rate:.2f}"
    yield "rejected", str(sum(status.rejections.values()))
    for reason, count in status.rejections.items():
        yield f"rejected.{reason}", str(count)
    for name, health in status.aids.items():
        for key, number in health._asdict().items():
            yield f"aid.{name}.{key}", f"{number:.3g}"
    for name, (value, sd) in calibration.items():
        yield f"calibration.{name}", f"{value:.6g}"
        yield f"calibration.{name}.sd", f"{sd:.3g}"


def _seconds(seconds: float | None) -> str:
    return "unknown" if seconds is None else f"{seconds:.3f}"
