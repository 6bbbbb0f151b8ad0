"""Choose a bag's topics: by parameter, else by type, and the optional ones also by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from posixpath import dirname

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ...core.parameters import Parameters
from ...messages.inputs import INPUT_TYPES
from .storage import Topic

_ENCODINGS = ("cdr", "ros1")
_MOST_LISTED = 20
_TRUTH = {"reference", "truth", "groundtruth", "gt"}
_FUSED = {"filtered", "filter", "fused", "ekf", "ukf", "ins", "localization"}
_NOT_A_MEASURED_SPEED = {"cmd", "command", "target", "desired", "setpoint", "ecef", "imu", "rpy"}
_NOT_A_MEASURED_SPEED |= {"mag", "euler", "acceleration", "angular", *_TRUTH, *_FUSED}
_GNSS = {"gps", "gnss", "fix", "navsat", "ublox", "nmea"}
_SPEED = {"vel", "velocity", "twist", "speed"}
_WHEELS = {"wheel", "wheels", "wheelspeed", "encoder", "encoders", "obd", "can"}
_STANDARD_PACKAGES = {"tf", "rcl_interfaces", "rosbag2_interfaces"} | {
    f"{name}_msgs"
    for name in (
        "std",
        "sensor",
        "geometry",
        "nav",
        "tf2",
        "diagnostic",
        "rosgraph",
        "visualization",
    )
}
_HINTS = {
    "imu": re.compile("imu|ahrs|inertial|vectornav|xsens|gyro|accel", re.IGNORECASE),
    "fix": re.compile("gps|gnss|fix|nav_?sat|nav_?pvt|bestpos|nmea|ublox|rtk", re.IGNORECASE),
}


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
    remedy = f"choose one of:{_choices(counts, candidates, option)}"
    raise RecordingError(f"{option}{name}: {cause}; {remedy if candidates else _contents(counts)}")


def reference_topic(counts: Mapping[Topic, int], types: Collection[str]) -> Topic | None:
    """Return the one topic whose name says that it is the truth."""
    named = [topic for topic in _of_types(counts, types) if _words(topic) & _TRUTH]
    return named[0] if len(named) == 1 else None


def parts_among(topics: Collection[Topic]) -> set[str]:
    """Return the parts of a drive that there are topics for, by the names that text logs use."""
    parts = {"imu": {"accelerations", "rates"}, "fix": {"fixes"}, "wheel_speed": {"wheel speed"}}
    return {part for role in parts if _sensor_topics(topics, role) for part in parts[role]}


def _sensor_topics(topics: Collection[Topic], role: str) -> list[Topic]:
    return [
        topic
        for topic in _of_types(topics, INPUT_TYPES[role])
        if not (topic.name.endswith("/gps/filtered") or _words(topic) & _TRUTH)
    ]


def _required_topics(
    counts: Mapping[Topic, int], parameters: Parameters, elsewhere: Collection[str]
) -> dict[Topic, str]:
    roles, questions = {}, []
    for role, name in (("imu", parameters.imu_topic), ("fix", parameters.fix_topic)):
        types, option = INPUT_TYPES[role], f"-p {role}_topic:="
        found = _sensor_topics(counts, role)
        if role in elsewhere:
            continue
        if name:
            roles[named_topic(counts, name, types, option)] = role
        elif len(found) == 1:
            roles[found[0]] = role
        elif found:
            choices = _choices(counts, found, option)
            questions.append(f"the bag has several {types[0]} topics; choose one with{choices}")
        else:
            raise RecordingError(_absence(counts, role))
    if questions:
        raise RecordingError("\n".join(questions))
    return roles


def _absence(counts: Mapping[Topic, int], role: str) -> str:
    """Say why the bag lacks a required input."""
    wanted = INPUT_TYPES[role][0]
    lack = f"the bag has no {wanted} messages from a sensor (for {role}_topic)"
    if encoded := [t for t in counts if t.type == wanted and t.encoding not in _ENCODINGS]:
        name, _, encoding = encoded[0]
        return f"{lack}: {name} is in {encoding}, and only CDR and ROS 1 encoding are read"
    custom = [topic for topic in counts if topic.type.partition("/")[0] not in _STANDARD_PACKAGES]
    if not custom:
        return f"{lack}; if another bag or file has them, give both; {_contents(counts)}"
    likely = [t for t in custom if _HINTS[role].search(t.name + t.type)]
    return (
        f"{lack}. They {'are' if likely else 'may be'} of a custom type, which is not read:"
        f"{_listed(likely or custom)}\nrecord the driver's {wanted} topic, or export this one to "
        f"CSV and give that file with the bag. In all, {_contents(counts)}"
    )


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
        f"if {' or '.join(names[:_MOST_LISTED])} is {meaning}, set {role}_topic to it"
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
    return sorted(t for t in topics if t.type in types and t.encoding in _ENCODINGS)


def _words(topic: Topic) -> set[str]:
    return set(re.findall("[a-z]+", topic.name.lower()))


def _choices(counts: Mapping[Topic, int], topics: list[Topic], option: str) -> str:
    return "".join(f"\n  {option}{topic.name}  ({counts[topic]} messages)" for topic in topics)


def _contents(counts: Mapping[Topic, int]) -> str:
    return "it has:" + _listed(counts)


def _listed(topics: Collection[Topic]) -> str:
    lines = [f"\n  {topic.name}  ({topic.type})" for topic in sorted(topics)]
    return "".join(lines[:_MOST_LISTED]) + "\n  …" * (len(lines) > _MOST_LISTED)
