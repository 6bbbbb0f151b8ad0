"""Tells the user how navigation is going, in the log, on `ready` and on /diagnostics."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Bool

from ..core.estimate import Estimate, Mode
from ..core.navigator import Navigator
from ..core.notice_subjects import input_concerned
from ..core.notices import Level, Notice, NoticeBoard
from .diagnostics import statuses
from .input_topic import InputTopic
from .readiness import Verdict


class Reporter:
    """Shows the navigator's state, and the notices on `boards`."""

    def __init__(
        self, node: Node, navigator: Navigator, boards: list[NoticeBoard], topics: list[InputTopic]
    ) -> None:
        self._node, self._navigator, self._boards, self._topics = node, navigator, boards, topics
        self._logger = node.get_logger()
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._ready = node.create_publisher(Bool, "~/ready", 1)
        self._verdict = Verdict(Mode.WAITING, "", "starting")

    def log_news(self) -> None:
        """Log the notices that are new."""
        for board in self._boards:
            for notice in filter(self._is_of_interest, board.take_unread()):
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

    def publish(self, estimate: Estimate | None) -> None:
        """Publish the diagnostics, if anyone listens."""
        if not self._diagnostics.get_subscription_count():
            return
        notices = [notice for board in self._boards for notice in board.all() if notice.active]
        standing = list(filter(self._is_of_interest, notices))
        name = self._node.get_fully_qualified_name().lstrip("/")
        message = DiagnosticArray(
            status=statuses(name, self._navigator, estimate, self._verdict, standing, self._topics)
        )
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _is_of_interest(self, notice: Notice) -> bool:
        """To the navigator, an input that has been switched off looks like one that has failed."""
        concerned = input_concerned(notice)
        return all(topic.is_on for topic in self._topics if topic.input is concerned)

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
