"""Choose a bag's topics: by parameter, else by type, and the optional ones also by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from posixpath import dirname

from ...core.errors import RecordingError
from ...core.inputs import FIX, FIX_VELOCITY, IMU, INPUTS, WHEEL_SPEED, Input
from ...core.notices import Level, NoticeBoard
from ...core.parameters import Parameters
from ...messages.codecs import MESSAGE_CODECS
from ...messages.inputs import INPUT_TYPES
from .storage import ENCODINGS, Topic
from .topic_lists import MOST_LISTED, absence, choices, contents

_TRUTH = {"reference", "truth", "groundtruth", "gt"}
_FUSED = {"filtered", "filter", "fused", "ekf", "ukf", "ins", "localization"}
_NOT_A_MEASURED_SPEED = {"cmd", "command", "target", "desired", "setpoint", "ecef", "imu", "rpy"}
_NOT_A_MEASURED_SPEED |= {"mag", "euler", "acceleration", "angular", *_TRUTH, *_FUSED}
_GNSS = {"gps", "gnss", "fix", "navsat", "ublox", "nmea"}
_SPEED = {"vel", "velocity", "twist", "speed"}
_WHEELS = {"wheel", "wheels", "wheelspeed", "encoder", "encoders", "obd", "can"}


def choose_inputs(
    counts: Mapping[Topic, int],
    parameters: Parameters,
    notices: NoticeBoard,
    elsewhere: Collection[str] = (),
) -> list[tuple[Topic, str]]:
    """Return each topic to read with its role, or raise an error that lists the choices.

    A topic may have two roles, as an Imu that also gives the heading has. The roles `elsewhere`
    are filled by other files.
    """
    wanted = [i for i in INPUTS if i.is_used(parameters) and i.name not in elsewhere]
    optional, by_name = [i for i in wanted if not i.is_required], []
    for declared in (i for i in optional if i not in _SPEEDS):
        topic = _topic_of_parameter(counts, parameters, declared)
        found = [topic] if topic else _with_default_name(counts, declared)
        if len(found) == 1:
            by_name.append((found[0], declared.name))
    given = {*elsewhere, *(role for _, role in by_name)}
    is_replaced = any(i.replaces_fixes and i.name in given for i in INPUTS)
    if is_replaced and not (FIX.named_topic(parameters) or _sensor_topics(counts, FIX.name)):
        wanted = [declared for declared in wanted if declared is not FIX]
    roles = _required_topics(counts, parameters, [i for i in wanted if i.is_required])
    free = {t: n for t, n in counts.items() if t not in dict(by_name)}
    _add_speed_topics(
        roles, counts, free, parameters, [i for i in optional if i in _SPEEDS], notices
    )
    static = (t for t in _of_types(counts, INPUT_TYPES["tf_static"]) if "static" in _words(t))
    return [*roles.items(), *((topic, "tf_static") for topic in static), *by_name]


def named_topic(
    counts: Mapping[Topic, int], name: str, types: Collection[str], option: str
) -> Topic:
    """Return the topic that the user has named with `option`, if it can be read."""
    name = "/" + name.strip().strip("/")
    candidates = _of_types(counts, types)
    for topic in candidates:
        if topic.name == name:
            return topic
    cause = f"the bag has no message on {name}"
    for topic in (topic for topic in counts if topic.name == name):
        cause = f"{name} is a {topic.type} in {topic.encoding}, not a {' or '.join(types)}"
    remedy = f"choose one of:{choices(counts, candidates, option)}"
    raise RecordingError(f"{option}{name}: {cause}; {remedy if candidates else contents(counts)}")


def reference_topic(counts: Mapping[Topic, int], types: Collection[str]) -> Topic | None:
    """Return the one topic whose name says that it is the truth."""
    named = [topic for topic in _of_types(counts, types) if _words(topic) & _TRUTH]
    return named[0] if len(named) == 1 else None


def parts_among(topics: Collection[Topic]) -> set[str]:
    """Return the parts of a drive that there are topics for, by the names that text logs use."""
    parts = {IMU: {"accelerations", "rates"}, FIX: {"fixes"}, WHEEL_SPEED: {"wheel speed"}}
    found = {part for i in parts if _sensor_topics(topics, i.name) for part in parts[i]}
    return found | {
        declared.meaning
        for declared in INPUTS
        if not (declared.is_required or declared in _SPEEDS)
        and (_with_default_name(topics, declared) or any(_names(t, declared) for t in topics))
    }


def _topic_of_parameter(
    counts: Mapping[Topic, int], parameters: Parameters, declared: Input
) -> Topic | None:
    if name := declared.named_topic(parameters):
        option = f"-p {declared.topic_parameter}:="
        return named_topic(counts, name, INPUT_TYPES[declared.name], option)
    return None


def _with_default_name(topics: Collection[Topic], declared: Input) -> list[Topic]:
    candidates = _of_types(topics, INPUT_TYPES[declared.name])
    return [topic for topic in candidates if topic.name.endswith(f"/{declared.topic}")]


def _names(topic: Topic, declared: Input) -> bool:
    """Say whether a word in the topic's name marks it as this input's."""
    return bool(_words(topic) & MESSAGE_CODECS[declared.name].topic_words)


def _sensor_topics(topics: Collection[Topic], role: str) -> list[Topic]:
    return [
        topic
        for topic in _of_types(topics, INPUT_TYPES[role])
        if not (topic.name.endswith("/gps/filtered") or _words(topic) & _TRUTH)
        and not any(_names(topic, other) for other in INPUTS if other.name != role)
    ]


def _required_topics(
    counts: Mapping[Topic, int], parameters: Parameters, required: list[Input]
) -> dict[Topic, str]:
    roles, questions = {}, []
    of_others = {"/" + i.named_topic(parameters).strip("/ ") for i in INPUTS if not i.is_required}
    for declared in required:
        role = declared.name
        found = _sensor_topics(counts, role)
        found = [topic for topic in found if topic.name not in of_others] or found
        if named := _topic_of_parameter(counts, parameters, declared):
            roles[named] = role
        elif len(found) == 1:
            roles[found[0]] = role
        elif found:
            options = choices(counts, found, f"-p {declared.topic_parameter}:=")
            kind = INPUT_TYPES[role][0]
            questions.append(f"the bag has several {kind} topics; choose one with{options}")
        else:
            raise RecordingError(absence(counts, role))
    if questions:
        raise RecordingError("\n".join(questions))
    return roles


def _add_speed_topics(
    roles: dict[Topic, str],
    counts: Mapping[Topic, int],
    free: Mapping[Topic, int],
    parameters: Parameters,
    speeds: list[Input],
    notices: NoticeBoard,
) -> None:
    """Take the topic that the user has named, or else a `free` one whose name says what it is."""
    fix = next((topic.name for topic, role in roles.items() if role == FIX.name), "/")
    unfilled = []
    for declared in speeds:
        clear = [
            topic
            for topic in _speed_candidates(free, declared.name)
            if topic not in roles and _SPEEDS[declared](topic, fix)
        ]
        beside_fix = [topic for topic in clear if dirname(topic.name) == dirname(fix)]
        if named := _topic_of_parameter(counts, parameters, declared):
            roles[named] = declared.name
        elif len(clear) == 1 or (declared.is_from_gnss and len(beside_fix) == 1):
            roles[(beside_fix or clear)[0]] = declared.name
        else:
            unfilled.append(declared)
    _mention_unused(free, roles, unfilled, notices)


def _is_gnss_velocity(topic: Topic, fix: str) -> bool:
    # nmea_navsat_driver and Gazebo publish a plain `vel` beside the fix.
    beside_fix = topic.name == f"{dirname(fix).rstrip('/')}/vel"
    return beside_fix or bool(_words(topic) & _GNSS and _words(topic) & _SPEED)


def _is_wheel_speed(topic: Topic, _fix: str) -> bool:
    words = _words(topic)
    # The drive controllers of ros_control publish their wheel odometry as `odom`.
    by_phrase = words >= {"vehicle", "speed"} or topic.name.endswith("_controller/odom")
    return not words & _GNSS and bool(words & _WHEELS or by_phrase)


# Only these optional inputs are guessed from a topic's name and that of the fixes. Any other needs
# its default topic, or one that the user names.
_SPEEDS: dict[Input, Callable[[Topic, str], bool]] = {
    FIX_VELOCITY: _is_gnss_velocity,
    WHEEL_SPEED: _is_wheel_speed,
}


def _speed_candidates(counts: Mapping[Topic, int], role: str) -> list[Topic]:
    return [
        t for t in _of_types(counts, INPUT_TYPES[role]) if not _words(t) & _NOT_A_MEASURED_SPEED
    ]


def _mention_unused(
    counts: Mapping[Topic, int], used: Collection[Topic], inputs: list[Input], notices: NoticeBoard
) -> None:
    offers = [
        f"if {' or '.join(names[:MOST_LISTED])} is {i.meaning}, set {i.topic_parameter} to it"
        for i in inputs
        if (names := [t.name for t in _speed_candidates(counts, i.name) if t not in used])
    ]
    if offers:
        notices.post(
            "bag-topic-unused",
            Level.INFO,
            "a speed is used unasked only where one topic's name says what it is; "
            + "; ".join(offers),
        )


def _of_types(topics: Collection[Topic], types: Collection[str]) -> list[Topic]:
    return sorted(t for t in topics if t.type in types and t.encoding in ENCODINGS)


def _words(topic: Topic) -> set[str]:
    return set(re.findall("[a-z]+", topic.name.lower()))
