"""The statuses on /diagnostics: all the details, a short summary, and one for each input."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import degrees, hypot, sqrt
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from ..core.estimate import Estimate, Mode, Status
from ..core.navigator import Navigator
from ..core.notice_subjects import input_concerned
from ..core.notices import Level, Notice
from .input_topic import InputTopic
from .readiness import Verdict

Values = Iterator[tuple[str, str]]
_LEVELS = {
    Level.INFO: DiagnosticStatus.OK,
    Level.WARNING: DiagnosticStatus.WARN,
    Level.ERROR: DiagnosticStatus.ERROR,
}


def statuses(
    node_name: str,
    navigator: Navigator,
    estimate: Estimate | None,
    verdict: Verdict,
    standing: list[Notice],
    topics: Sequence[InputTopic],
) -> list[Any]:
    """Return the statuses. That of `navigation` is the first, where its readers expect it."""

    def named(name: str, level: Level, message: str, values: Iterable[tuple[str, str]]) -> Any:
        return DiagnosticStatus(
            level=_LEVELS[level],
            name=f"{node_name}: {name}",
            hardware_id=node_name,
            message=message,
            values=[KeyValue(key=key, value=value) for key, value in values],
        )

    status, level = navigator.status(), _level(verdict, standing)
    summary = list(_summary(verdict, estimate, status))
    details = [*summary, *_details(navigator, status), *_notices(standing)]
    warnings = ", ".join(notice.code for notice in standing if notice.level > Level.INFO)
    found = [
        named("navigation", level, verdict.state, details),
        named("summary", level, _headline(verdict, estimate), [*summary, ("warnings", warnings)]),
    ]
    for topic in topics:
        own = [n for n in standing if input_concerned(n) is topic.input]
        own += [n for n in topic.notices.all() if n.active and n not in own]
        values = [*_input_values(topic, status), *_notices(own)]
        found.append(named(f"input {topic.input.name}", *_input_state(topic, status, own), values))
    return found


def _level(verdict: Verdict, standing: list[Notice]) -> Level:
    """Return INFO only while ready and navigating, with no warning."""
    worst = max((notice.level for notice in standing), default=Level.INFO)
    if verdict.state == "stopped":
        return Level.ERROR
    is_well = verdict.is_ready and verdict.mode is Mode.NAVIGATING
    return worst if is_well else max(worst, Level.WARNING)


def _sigmas(estimate: Estimate) -> tuple[float, float, float]:
    """Return those of the position, the height and the heading, as `ready` takes them."""
    variance = estimate.covariance.diagonal()
    return sqrt(max(variance[:2])), sqrt(variance[2]), sqrt(variance[8])


def _headline(verdict: Verdict, estimate: Estimate | None) -> str:
    if estimate is None or not verdict.is_ready:
        return f"{verdict.state}, not ready: {verdict.hindrance}"
    position, _, heading = _sigmas(estimate)
    return f"{verdict.state}, ready, sigma {position:.2f} m and {degrees(heading):.1f} deg"


def _summary(verdict: Verdict, estimate: Estimate | None, status: Status) -> Values:
    yield "mode", verdict.state
    yield "ready", str(verdict.is_ready).lower()
    if not verdict.is_ready:
        yield "not_ready", verdict.hindrance
    sigmas = _sigmas(estimate) if estimate else (None, None, None)
    yield from zip(("position_sd", "height_sd", "heading_sd"), map(_figure, sigmas), strict=True)
    yield "speed", _figure(hypot(*estimate.velocity[:2]) if estimate else None)
    yield "seconds_since_fix", _figure(status.seconds_since_fix)


def _details(navigator: Navigator, status: Status) -> Values:
    yield "fix_latency", _figure(status.fix_latency)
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
    for name, (value, sd) in navigator.calibration().items():
        yield f"calibration.{name}", f"{value:.6g}"
        yield f"calibration.{name}.sd", f"{sd:.3g}"
    yield "terrain_matched", str(navigator.is_on_known_road).lower()


def _input_state(topic: InputTopic, status: Status, notices: list[Notice]) -> tuple[Level, str]:
    name, worst = topic.input.name, max(notices, key=lambda notice: notice.level, default=None)
    if not topic.is_on:
        return Level.INFO, f"off, since {topic.input.use_parameter} is false"
    if worst is not None and worst.level > Level.INFO:
        return worst.level, worst.code
    if not status.counts[name]:
        is_needed = topic.input.is_required
        return (Level.WARNING, "no message yet") if is_needed else (Level.INFO, "not connected")
    return Level.INFO, f"{status.rates[name]:.1f} Hz"


def _input_values(topic: InputTopic, status: Status) -> Values:
    name = topic.input.name
    yield "topic", topic.name
    yield "count", str(status.counts[name])
    yield "rate", f"{status.rates[name]:.2f}"
    if health := status.aids.get(name):
        yield "seconds_since_fused", _figure(health.seconds_since_fused)
        yield "test_ratio", f"{health.test_ratio:.3g}"


def _notices(notices: list[Notice]) -> Values:
    return ((f"notice.{notice.code}", notice.text) for notice in notices)


def _figure(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.3f}"
