"""Choose a bag's topics: by parameter, else by type, and the optional ones also by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from posixpath import dirname

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ...core.parameters import Parameters
from ...messages.inputs import INPUT_TYPES
from .storage import ENCODINGS, Topic
from .topic_lists import MOST_LISTED, absence, choices, contents

_TRUTH = {"reference", "truth", "groundtruth", "gt"}
_FUSED = {"filtered", "filter", "fused", "ekf", "ukf", "ins", "localization"}
_NOT_A_MEASURED_SPEED = {"cmd", "command", "target", "desired", "setpoint", "ecef", "imu", "rpy"}
_NOT_A_MEASURED_SPEED |= {"mag", "euler", "acceleration", "angular", *_TRUTH, *_FUSED}
_HEADING = {"heading", "navheading"}
_GNSS = {"gps", "gnss", "fix", "navsat", "ublox", "nmea"}
_SPEED = {"vel", "velocity", "twist", "speed"}
_WHEELS = {"wheel", "wheels", "wheelspeed", "encoder", "encoders", "obd", "can"}


def choose_inputs(
    counts: Mapping[Topic, int],
    parameters: Parameters,
    notices: NoticeBoard,
    elsewhere: Collection[str] = (),
) -> dict[Topic, str]:
    """Return the role of each topic to read, or raise an error that lists the choices.

    The roles `elsewhere` are filled by other files.
    """
    roles = _required_topics(counts, parameters, elsewhere)
    fix = next((topic.name for topic, role in roles.items() if role == "fix"), "/")
    optional: tuple[tuple[str, str, bool, Callable[[Topic], bool]], ...] = (
        (
            "fix_velocity",
            parameters.fix_velocity_topic,
            parameters.use_fix_velocity,
            lambda topic: _is_gnss_velocity(topic, fix),
        ),
        ("wheel_speed", parameters.wheel_speed_topic, parameters.use_wheel_speed, _is_wheel_speed),
    )
    open_roles = []
    for role, name, used, is_clear in (item for item in optional if item[0] not in elsewhere):
        clear = [t for t in _speed_candidates(counts, role) if is_clear(t) and t not in roles]
        beside_fix = [topic for topic in clear if dirname(topic.name) == dirname(fix)]
        if used and name:
            roles[named_topic(counts, name, INPUT_TYPES[role], f"-p {role}_topic:=")] = role
        elif used and 1 in (len(clear), len(beside_fix) * (role == "fix_velocity")):
            roles[(beside_fix or clear)[0]] = role
        elif used:
            open_roles.append(role)
    _mention_unused(counts, roles, open_roles, notices)
    static = (t for t in _of_types(counts, INPUT_TYPES["tf_static"]) if "static" in _words(t))
    return roles | dict.fromkeys(static, "tf_static")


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


def heading_topic(counts: Mapping[Topic, int], parameters: Parameters) -> Topic | None:
    """Return the topic that the user has named, or else the only one that is called `heading`."""
    types = INPUT_TYPES["heading"]
    if not parameters.use_heading:
        return None
    if parameters.heading_topic:
        return named_topic(counts, parameters.heading_topic, types, "-p heading_topic:=")
    named = [topic for topic in _of_types(counts, types) if topic.name.endswith("/heading")]
    return named[0] if len(named) == 1 else None


def reference_topic(counts: Mapping[Topic, int], types: Collection[str]) -> Topic | None:
    """Return the one topic whose name says that it is the truth."""
    named = [topic for topic in _of_types(counts, types) if _words(topic) & _TRUTH]
    return named[0] if len(named) == 1 else None


def parts_among(topics: Collection[Topic]) -> set[str]:
    """Return the parts of a drive that there are topics for, by the names that text logs use."""
    parts = {"imu": {"accelerations", "rates"}, "fix": {"fixes"}, "wheel_speed": {"wheel speed"}}
    found = {part for role in parts if _sensor_topics(topics, role) for part in parts[role]}
    return found | {"heading" for topic in topics if _words(topic) & _HEADING}


def _sensor_topics(topics: Collection[Topic], role: str) -> list[Topic]:
    return [
        topic
        for topic in _of_types(topics, INPUT_TYPES[role])
        if not (topic.name.endswith("/gps/filtered") or _words(topic) & (_TRUTH | _HEADING))
    ]


def _required_topics(
    counts: Mapping[Topic, int], parameters: Parameters, elsewhere: Collection[str]
) -> dict[Topic, str]:
    roles, questions, heading = {}, [], "/" + parameters.heading_topic.strip("/ ")
    for role, name in (("imu", parameters.imu_topic), ("fix", parameters.fix_topic)):
        types, option = INPUT_TYPES[role], f"-p {role}_topic:="
        if role in elsewhere:
            continue
        found = _sensor_topics(counts, role)
        found = [topic for topic in found if topic.name != heading] or found
        if name:
            roles[named_topic(counts, name, types, option)] = role
        elif len(found) == 1:
            roles[found[0]] = role
        elif found:
            options = choices(counts, found, option)
            questions.append(f"the bag has several {types[0]} topics; choose one with{options}")
        else:
            raise RecordingError(absence(counts, role))
    if questions:
        raise RecordingError("\n".join(questions))
    return roles


def _is_gnss_velocity(topic: Topic, fix: str) -> bool:
    # nmea_navsat_driver and Gazebo publish a plain `vel` beside the fix.
    beside_fix = topic.name == f"{dirname(fix).rstrip('/')}/vel"
    return beside_fix or bool(_words(topic) & _GNSS and _words(topic) & _SPEED)


def _is_wheel_speed(topic: Topic) -> bool:
    words = _words(topic)
    # The drive controllers of ros_control publish their wheel odometry as `odom`.
    by_phrase = words >= {"vehicle", "speed"} or topic.name.endswith("_controller/odom")
    return not words & _GNSS and bool(words & _WHEELS or by_phrase)


def _speed_candidates(counts: Mapping[Topic, int], role: str) -> list[Topic]:
    return [
        t for t in _of_types(counts, INPUT_TYPES[role]) if not _words(t) & _NOT_A_MEASURED_SPEED
    ]


def _mention_unused(
    counts: Mapping[Topic, int], used: Collection[Topic], roles: list[str], notices: NoticeBoard
) -> None:
    offers = [
        f"if {' or '.join(names[:MOST_LISTED])} is {meaning}, set {role}_topic to it"
        for role, meaning in (("fix_velocity", "GNSS velocity"), ("wheel_speed", "wheel speed"))
        if role in roles
        and (names := [t.name for t in _speed_candidates(counts, role) if t not in used])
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
