"""Topics are found by type, and a speed only where its name leaves no doubt."""

import pytest

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.messages.fields import (
    IMU,
    NAV_SAT_FIX,
    ODOMETRY,
    TF_MESSAGE,
    TWIST,
    TWIST_WITH_COVARIANCE,
    VECTOR3,
)
from reduced_imu_nav.recordings.bags.storage import Topic
from reduced_imu_nav.recordings.bags.topics import choose_inputs

SENSORS = {"/xsens/imu": IMU, "/ublox/fix": NAV_SAT_FIX}
REQUIRED = {"imu": "/xsens/imu", "fix": "/ublox/fix"}


def choose(types, **parameters):
    notices = NoticeBoard()
    counts = {Topic(name, kind, "cdr"): 7 for name, kind in types.items()}
    roles = choose_inputs(counts, Parameters(**parameters), notices)
    return {role: topic.name for topic, role in roles}, "".join(map(str, notices.all()))


def test_our_own_output_and_the_truth_are_no_candidates():
    outputs = dict.fromkeys(("/gps/filtered", "/car/gps/filtered", "/ground_truth"), NAV_SAT_FIX)
    assert choose(SENSORS | outputs | {"/tf": TF_MESSAGE}) == (REQUIRED, "")


def test_several_candidates_are_listed_with_the_option_that_chooses():
    doubled = SENSORS | {"/imu2": IMU, "/fix2": NAV_SAT_FIX}
    with pytest.raises(RecordingError) as error:
        choose(doubled)
    for option in ("imu_topic:=/imu2", "imu_topic:=/xsens/imu", "fix_topic:=/fix2"):
        assert f"-p {option}" in str(error.value)
    assert choose(doubled, imu_topic="imu2", fix_topic="/fix2")[0] == {
        "imu": "/imu2",
        "fix": "/fix2",
    }


@pytest.mark.parametrize(
    ("types", "parameters", "message"),
    [
        (SENSORS, {"imu_topic": "/imu"}, r"(?s)no message on /imu;.*-p imu_topic:=/xsens/imu"),
        (SENSORS, {"fix_topic": "/xsens/imu"}, "is a sensor_msgs/msg/Imu"),
        (SENSORS, {"wheel_speed_topic": "/odom"}, "no message on /odom"),
        ({"/imu": IMU, "/gps": "gps_msgs/msg/GPSFix"}, {}, r"(?s)no .*NavSatFix.*/gps .*GPSFix"),
        (
            {"/vn": "vn_driver/msg/Vectornav", "/a": "own/msg/State", "/fix": NAV_SAT_FIX},
            {},
            r"are of a custom type, which is not read:\n  /vn  \(vn_driver/msg/Vectornav\)\nrecord",
        ),
        ({"/imu": IMU, "/a": "own/msg/State"}, {}, r"(?s)may be of a custom type.*own/msg/State"),
        ({"/imu": IMU}, {}, "if another bag or file has them, give both"),
    ],
)
def test_a_missing_or_mistyped_topic_is_explained(types, parameters, message):
    with pytest.raises(RecordingError, match=message):
        choose(types, **parameters)


@pytest.mark.parametrize(
    ("name", "kind", "role"),
    [
        ("/ublox/fix_velocity", TWIST_WITH_COVARIANCE, "fix_velocity"),
        ("/ublox/vel", VECTOR3, "fix_velocity"),
        ("/mavros/global_position/raw/gps_vel", TWIST, "fix_velocity"),
        ("/twist_gnss", TWIST_WITH_COVARIANCE, "fix_velocity"),
        ("/wheel_speed", TWIST, "wheel_speed"),
        ("/wheel/odometry", ODOMETRY, "wheel_speed"),
        ("/diff_drive_controller/odom", ODOMETRY, "wheel_speed"),
    ],
)
def test_a_clear_name_is_used_unasked(name, kind, role):
    assert choose(SENSORS | {name: kind}) == (REQUIRED | {role: name}, "")
    assert choose(SENSORS | {name: kind}, **{f"use_{role}": False})[0] == REQUIRED


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("/cmd_vel", TWIST),
        ("/wheel_controller/cmd_vel", TWIST),
        ("/imu/rpy", VECTOR3),
        ("/odometry/filtered", ODOMETRY),
        ("/reference", ODOMETRY),
        ("/gnss_1/velocity_ecef", TWIST_WITH_COVARIANCE),
        ("/twist_ins", TWIST_WITH_COVARIANCE),
    ],
)
def test_commands_and_fused_outputs_are_never_used_unasked(name, kind):
    assert choose(SENSORS | {name: kind}) == (REQUIRED, "")


def test_an_unclear_name_is_mentioned_and_can_be_chosen():
    roles, notice = choose(SENSORS | {"/odom": ODOMETRY})
    assert roles == REQUIRED
    assert "/odom is wheel speed, set wheel_speed_topic" in notice
    chosen = choose(SENSORS | {"/odom": ODOMETRY}, wheel_speed_topic="/odom")
    assert chosen == (REQUIRED | {"wheel_speed": "/odom"}, "")


def test_of_two_velocities_the_one_beside_the_fix_is_used():
    both = dict.fromkeys(("/other/fix_velocity", "/ublox/fix_velocity"), TWIST)
    assert choose(SENSORS | both)[0]["fix_velocity"] == "/ublox/fix_velocity"


def test_one_wheel_of_several_is_not_guessed():
    roles, notice = choose(SENSORS | dict.fromkeys(("/left_wheel", "/right_wheel"), TWIST))
    assert roles == REQUIRED
    assert "/left_wheel or /right_wheel" in notice
