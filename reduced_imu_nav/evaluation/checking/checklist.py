"""The checklist: a mark and a sentence for each aspect of each input.

A notice about an aspect decides it. Where there is none, the measured figure does.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from math import degrees, isnan
from typing import NamedTuple

from ...core.inputs import FIX, IMU, INPUTS, Input
from ...core.notice_subjects import OTHER_ASPECT, aspect_concerned, input_concerned
from ...core.notices import Level, Notice
from .procedure import LARGEST_MOUNTING_ERROR, Outcome
from .streams import median

_ASPECTS = ("topic", "rate", "units", "stamps", "delay", "mounting", "covariance", OTHER_ASPECT)
# These notices are only INFO while the node runs, but are worth mending on a new vehicle.
_WORTH_MENDING = ("fix-covariance", "fix-altitude", "bag-topic-unused", "still-aligning")
# The rate in Hz under which outages are clearly worse, and the rate to advise.
_LOW_RATES = {IMU: (45.0, 100), FIX: (0.9, 5)}
_LONG_IMU_DELAY_S, _LONG_DELAY_S, _OTHER_CLOCK_S = 0.3, 1.0, 10.0
_MOST_OUTLIERS = 0.05
# Fixes are overconfident if they usually miss the filter by so many of their sigmas, and metres.
_FAR_SIGMAS, _FAR_M = 3.0, 0.5
_UNSHOWN = "this drive does not show it yet"


class Mark(IntEnum):
    """WRONG means that the output cannot be trusted."""

    GOOD = 0
    DOUBTFUL = 1
    WRONG = 2


class Item(NamedTuple):
    """One line of the checklist."""

    aspect: str
    mark: Mark
    text: str


Finding = tuple[Mark, str]


def checklist(outcome: Outcome) -> dict[str, list[Item]]:
    """Return the items of each input that is there or is missed, by its name, and then `other`."""
    notices = [*outcome.mended, *outcome.trial.notices.all()]
    noticed: dict[Input | None, list[Item]] = {}
    for notice in notices:
        is_named = any(str(notice) == setting.reason for setting in outcome.settings.values())
        # How far the mounting differs is judged below, by one limit.
        is_named &= notice.code != "mounting-differs"
        if (mark := max(_mark_of(notice), Mark(is_named))) > Mark.GOOD:
            passed = "" if notice.active else "for a while: "
            item = Item(aspect_concerned(notice), mark, f"{passed}{notice}")
            noticed.setdefault(input_concerned(notice), []).append(item)
    sections = {i.name: list(_items(i, outcome, noticed.get(i, []))) for i in INPUTS}
    sections["other"] = [item._replace(aspect="") for item in noticed.get(None, [])]
    if not outcome.trial.has_aligned and not outcome.trial.notices.has_error:
        text = "the filter has not found it, so it has not compared the inputs; drive further"
        sections["other"].append(Item("heading", Mark.DOUBTFUL, text))
    return {name: items for name, items in sections.items() if items}


def _mark_of(notice: Notice) -> Mark:
    if notice.level is Level.ERROR and notice.active:
        return Mark.WRONG
    return Mark(notice.level > Level.INFO or notice.code in _WORTH_MENDING)


def _items(declared: Input, outcome: Outcome, noticed: list[Item]) -> Iterator[Item]:
    measured = _measured(declared, outcome) if outcome.trial.streams[declared].count else {}
    # While an error stands, an aspect without a notice has not passed: it has not been tested.
    is_hidden = outcome.trial.notices.has_error
    for aspect in _ASPECTS:
        if own := [item for item in noticed if item.aspect == aspect]:
            yield from own
        elif (finding := measured.get(aspect)) and not (is_hidden and aspect not in _ASPECTS[:2]):
            yield Item(aspect, *finding)


def _measured(declared: Input, outcome: Outcome) -> dict[str, Finding | None]:
    trial = outcome.trial
    return {
        "topic": (
            Mark.GOOD,
            f"{trial.sources[declared.name]}, {trial.streams[declared].count} samples",
        ),
        "rate": _rate(declared, trial.streams[declared].rate),
        "units": _units(declared, outcome),
        "stamps": (Mark.GOOD, "in order" + ", on the IMU's clock" * (declared is not IMU)),
        "delay": _delay(declared, outcome),
        "mounting": _mounting(declared, outcome),
        "covariance": _covariance(declared, outcome),
        OTHER_ASPECT: _agreement(declared, outcome),
    }


def _rate(declared: Input, rate: float) -> Finding:
    lowest, advised = _LOW_RATES.get(declared, (0.0, 1))
    if rate >= lowest:
        return Mark.GOOD, f"{rate:.1f} Hz"
    found = "too few samples to tell" if isnan(rate) else f"{rate:.1f} Hz"
    return Mark.DOUBTFUL, f"{found}; outages end closer with {advised} Hz, so raise it if you can"


def _units(declared: Input, outcome: Outcome) -> Finding:
    trial = outcome.trial
    if not trial.has_aligned or (declared is IMU and not trial.driving.turns):
        return Mark.DOUBTFUL, _UNSHOWN
    if declared is IMU:
        accel = "g" if trial.parameters.accel_unit == "g" else "m/s²"
        gyro = "deg/s" if trial.parameters.gyro_unit == "deg/s" else "rad/s"
        return Mark.GOOD, f"read as {accel} and {gyro}, they match gravity and the track"
    if not trial.streams[declared].innovations:
        return Mark.DOUBTFUL, "the filter has not used this input, so it has not tested it"
    return Mark.GOOD, "they match the other inputs"


def _delay(declared: Input, outcome: Outcome) -> Finding:
    trial = outcome.trial
    if not all(trial.sources[i.name].startswith("/") for i in (IMU, declared)):
        return Mark.GOOD, "not known, since only bags and topics have times of arrival"
    delay = median(trial.streams[declared].delays)
    if declared is FIX and (latency := trial.navigator.status().fix_latency) is not None:
        delay = latency if abs(delay) > _LONG_DELAY_S else delay  # this allows for a clock offset
    if not abs(delay) < _OTHER_CLOCK_S:
        return Mark.GOOD, "not known, since its stamps are on another clock than its arrival"
    text = f"{round(delay, 2) + 0.0:.2f} s " + (
        "from stamp to arrival" if declared is IMU else "behind the IMU"
    )
    if delay > (_LONG_IMU_DELAY_S if declared is IMU else _LONG_DELAY_S):
        return Mark.DOUBTFUL, f"{text}; look for a buffer in the driver, or a clock that is off"
    return Mark.GOOD, text


def _mounting(declared: Input, outcome: Outcome) -> Finding | None:
    if declared is IMU:
        return _imu_mounting(outcome)
    if not declared.has_mounting:
        return None
    name = "antenna_offset" if declared is FIX else f"{declared.name}_offset"
    for origin, label in ((outcome.given, name), (outcome.trial.transforms, "/tf_static")):
        if getattr(origin, name, None) is not None:
            return (
                Mark.GOOD,
                f"from {label}; a drive can hardly confirm it, so measure it with care",
            )
    effect = "every output is the antenna's place" if declared is FIX else "it is taken to be zero"
    return Mark.DOUBTFUL, f"not given, so {effect}; measure it, and set {name}"


def _imu_mounting(outcome: Outcome) -> Finding:
    if outcome.mount_rpy is None:
        return Mark.DOUBTFUL, f"{_UNSHOWN}; it takes turns and changes of speed, with good fixes"
    text = f"{degrees(outcome.mounting_error):.0f}° from the declared one"
    if outcome.mounting_error <= LARGEST_MOUNTING_ERROR:
        return Mark.GOOD, f"{text}; the filter learns up to {degrees(LARGEST_MOUNTING_ERROR):.0f}°"
    setting = outcome.settings.get("imu_mount_rpy")
    angles = ",".join(f"{angle:g}" for angle in (setting.value if setting else outcome.mount_rpy))
    return Mark.DOUBTFUL, f"{text}; set imu_mount_rpy:=[{angles}]"


def _covariance(declared: Input, outcome: Outcome) -> Finding:
    if declared is IMU:
        return Mark.GOOD, "not read, since the filter measures the noise"
    stream = outcome.trial.streams[declared]
    sigma, innovation = median(stream.sigmas), median(stream.innovations)
    if isnan(sigma):
        return Mark.GOOD, "none is given, so a default is used"
    text = f"the usual sigma is {sigma:.2g}" + " m" * (declared is FIX)
    remedy = "check that the driver fills position_covariance in m²"
    if declared is FIX and innovation > max(_FAR_SIGMAS * sigma, _FAR_M):
        return Mark.DOUBTFUL, f"{text}, but the fixes scatter by {innovation:.1f} m; {remedy}"
    if declared is FIX and sigma > outcome.given.ready_position_sd:
        return Mark.DOUBTFUL, f"{text}, which is over ready_position_sd; raise that, or {remedy}"
    return Mark.GOOD, text


def _agreement(declared: Input, outcome: Outcome) -> Finding | None:
    stream = outcome.trial.streams[declared]
    if not stream.innovations or stream.outliers <= _MOST_OUTLIERS * len(stream.innovations):
        return None
    share = stream.outliers / len(stream.innovations)
    return Mark.DOUBTFUL, f"{100 * share:.0f} % are outliers; check the sensor and its covariance"
