"""Messages as drivers send them, to samples."""

from math import inf, isnan, nan

import numpy as np
import pytest
from bag_messages import BLANK, STORE, TYPES, over_the_wire
from rosbags.typesys import Stores, get_typestore

from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import Fix, GnssVelocity, Heading, ImuSample, WheelSpeed
from reduced_imu_nav.messages import fields
from reduced_imu_nav.messages.inputs import INPUT_TYPES, SampleDecoder
from reduced_imu_nav.messages.sensors import SENSOR_TYPES, SampleEncoder

STAMP = 1_700_000_000_123_456_789
IMU = ImuSample(STAMP, (0.1, 0.2, 9.8), (0.01, 0.02, 0.03))
FIX = Fix(STAMP, 48.0, 11.0, 500.0, (0.5, 1.5, 3.0), 2)


def decode(role, message):
    return SampleDecoder(Parameters(), NoticeBoard()).decode(role, message)


def encode(sample):
    return SampleEncoder(TYPES).encode(sample)[1]


def velocity_message(type_name):
    source = encode(GnssVelocity(STAMP, (3.0, 4.0, 5.0), (0.5, 0.25, 1.0)))
    header, twist = source.header, source.twist
    header.frame_id = "gps_ned"
    if type_name == fields.ODOMETRY:
        odometry = BLANK.odometry("odom", "base_link")
        odometry.header, odometry.twist = header, twist
        return odometry
    if type_name == fields.VECTOR3:
        return TYPES(type_name)(header, twist.twist.linear)
    return TYPES(type_name)(header, twist.twist if type_name == fields.TWIST else twist)


@pytest.mark.parametrize(
    "sample",
    [
        IMU,
        FIX,
        Fix(0, 0.0, 0.0, nan, status=-2),
        GnssVelocity(STAMP, (1.0, 2.0, 3.0), (0.5, 0.25, nan)),
        WheelSpeed(STAMP, -2.0, 0.25),
        WheelSpeed(STAMP, 2.0),
        Heading(STAMP, 0.0, 0.25),
        Heading(STAMP, nan),
    ],
)
def test_a_sample_survives_being_a_message(sample):
    role, message = SampleEncoder(TYPES).encode(sample)
    assert message.__msgtype__ == SENSOR_TYPES[role]
    decoded = decode(role, over_the_wire(message))
    assert type(decoded) is type(sample)
    np.testing.assert_equal(tuple(decoded), tuple(sample))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_stamp_beyond_32_bits_of_seconds_stays_wild(sign):
    message = over_the_wire(encode(IMU._replace(stamp=sign * 10**21)))
    assert decode("imu", message).stamp == pytest.approx(sign * 2**31 * 1e9)


def test_imu_orientation_is_never_read():
    message = encode(IMU)
    del message.orientation, message.orientation_covariance
    assert decode("imu", message) == IMU


def test_ublox_imu_marked_absent_though_filled_is_used():
    message = encode(IMU)
    message.linear_acceleration_covariance[0] = message.angular_velocity_covariance[0] = -1.0
    assert decode("imu", message) == IMU


@pytest.mark.parametrize("covariance_type", range(4))
@pytest.mark.parametrize("variance", [0.0, -1.0, -25.0, nan, -inf])
def test_a_variance_that_is_not_positive_is_not_given_whatever_its_type(variance, covariance_type):
    message = encode(FIX)
    message.position_covariance[0], message.position_covariance_type = variance, covariance_type
    east, north, up = decode("fix", message).position_sd
    assert isnan(east)
    assert (north, up) == FIX.position_sd[1:]


@pytest.mark.parametrize("type_name", INPUT_TYPES["fix_velocity"])
def test_gnss_velocity_of_each_type_is_enu_whatever_its_frame(type_name):
    sample = decode("fix_velocity", over_the_wire(velocity_message(type_name)))
    sigmas = (0.5, 0.25, 1.0) if type_name == fields.TWIST_WITH_COVARIANCE else (nan,) * 3
    np.testing.assert_equal(tuple(sample), (STAMP, (3.0, 4.0, 5.0), sigmas))


@pytest.mark.parametrize("type_name", INPUT_TYPES["wheel_speed"])
def test_wheel_speed_of_each_type_is_the_forward_twist(type_name):
    sample = decode("wheel_speed", over_the_wire(velocity_message(type_name)))
    np.testing.assert_equal(tuple(sample), (STAMP, 3.0, nan if type_name == fields.TWIST else 0.5))


def test_a_heading_is_the_yaw_of_either_type_and_nan_where_the_message_has_none():
    message = encode(Heading(STAMP, -2.0, 0.5))
    assert decode("heading", message) == (STAMP, pytest.approx(-2.0), 0.5)
    bare = decode("heading", TYPES(fields.QUATERNION)(message.header, message.orientation))
    np.testing.assert_allclose(bare[1:], (-2.0, nan))
    message.orientation_covariance[0] = -1.0
    assert isnan(decode("heading", message).yaw)


def test_a_ros_1_message_reads_the_same():
    ros1 = get_typestore(Stores.ROS1_NOETIC)
    raw = STORE.cdr_to_ros1(
        STORE.serialize_cdr(encode(FIX), fields.NAV_SAT_FIX), fields.NAV_SAT_FIX
    )
    assert decode("fix", ros1.deserialize_ros1(raw, fields.NAV_SAT_FIX)) == FIX
