"""Tells the user how navigation is going, in the log and on /diagnostics."""

from __future__ import annotations

from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ..core.estimate import Calibration, Mode, Status
from ..core.navigator import Navigator
from ..core.notices import Level, Notice, NoticeBoard


class Reporter:
    """Reads the navigator's notices and those on the node's own `boards`."""

    def __init__(self, node: Node, navigator: Navigator, boards: list[NoticeBoard]) -> None:
        self._node, self._navigator = node, navigator
        self._boards = [navigator.notices, *boards]
        self._logger = node.get_logger()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._mode: Mode | None = None

    def log_news(self) -> bool:
        """Log each new notice once, and the mode if it has changed; return whether it has."""
        for board in self._boards:
            for notice in board.take_unread():
                self._log(notice.level, str(notice))
        mode = self._navigator.status().mode
        if mode is self._mode:
            return False
        self._mode = mode
        self._log(Level.INFO, f"mode: {_mode_name(mode)}")
        return True

    def log_outcome(self, success: bool, text: str) -> None:
        """Log how a request ended."""
        self._log(Level.INFO if success else Level.WARNING, text)

    def publish(self) -> None:
        """Publish the diagnostics, if anyone listens."""
        if not self._publisher.get_subscription_count():
            return
        standing = [notice for board in self._boards for notice in board.all() if notice.active]
        name = self._node.get_fully_qualified_name().lstrip("/")
        status = _status(name, self._navigator.status(), self._navigator.calibration(), standing)
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _log(self, level: Level, text: str) -> None:
        # rclpy ties each line of code to one severity.
        if level is Level.ERROR:
            self._logger.error(text)
        elif level is Level.WARNING:
            self._logger.warning(text)
        else:
            self._logger.info(text)


def _mode_name(mode: Mode) -> str:
    """Return a mode as people write it."""
    return mode.value.replace("_", " ")


def _status(
    node_name: str, status: Status, calibration: Calibration, notices: list[Notice]
) -> DiagnosticStatus:
    """Return OK only while navigating with no warning among the standing `notices`."""
    worst = max((notice.level for notice in notices), default=Level.INFO)
    level = DiagnosticStatus.OK
    if worst is Level.ERROR:
        level = DiagnosticStatus.ERROR
    elif worst is Level.WARNING or status.mode is not Mode.NAVIGATING:
        level = DiagnosticStatus.WARN
    values = [*_values(status, calibration), *((f"notice.{n.code}", n.text) for n in notices)]
    return DiagnosticStatus(
        level=level,
        name=f"{node_name}: navigation",
        hardware_id=node_name,
        message=_mode_name(status.mode),
        values=[KeyValue(key=key, value=value) for key, value in values],
    )


def _values(status: Status, calibration: Calibration) -> Iterator[tuple[str, str]]:
    yield "mode", _mode_name(status.mode)
    yield "seconds_since_fix", _seconds(status.seconds_since_fix)
    yield "fix_latency", _seconds(status.fix_latency)
    for name, count in status.counts.items():
        yield f"count.{name}", str(count)
    for name, rate in status.rates.items():
        yield f"rate.{name}", f"{rate:.2f}"
    yield "rejected", str(sum(status.rejections.values()))
    for reason, count in status.rejections.items():
        yield f"rejected.{reason}", str(count)
    for name, (value, sd) in calibration.items():
        yield f"calibration.{name}", f"{value:.6g}"
        yield f"calibration.{name}.sd", f"{sd:.3g}"


def _seconds(seconds: float | None) -> str:
    return "unknown" if seconds is None else f"{seconds:.3f}"
