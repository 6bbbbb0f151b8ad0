"""Mounting and antenna offset from /tf_static."""

from itertools import permutations
from math import nan, pi

import numpy as np
import pytest
from bag_messages import BLANK, TYPES, tf_message
from scipy.spatial.transform import Rotation

from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import Fix, Heading, ImuSample, Mounting
from reduced_imu_nav.messages.inputs import SampleDecoder
from reduced_imu_nav.messages.mounting import PATIENCE
from reduced_imu_nav.messages.sensors import SampleEncoder

ZERO = (0.0, 0.0, 0.0)
IMU, FIX = ("imu", BLANK.imu("imu_link")), ("fix", BLANK.fix("gps"))


def static(*links):
    return "tf_static", tf_message(*links)


def run(messages, **parameters):
    """Return the samples, the last Mounting and the standing notices."""
    notices = NoticeBoard()
    decoder = SampleDecoder(Parameters(**parameters), notices)
    samples = [sample for message in messages for sample in decoder.decode_all(*message)]
    mountings = [None] + [sample for sample in samples if isinstance(sample, Mounting)]
    return samples, mountings[-1], {n.code: n.text for n in notices.all() if n.active}


def test_a_chain_is_followed_in_whatever_order_it_and_the_data_arrive():
    roof = static(("base_link", "roof", (1.0, 0.0, 1.5), (0.0, 0.0, pi / 2)))
    sensors = static(
        ("roof", "imu_link", (0.2, 0.0, 0.0), (pi, 0.0, 0.0)),
        ("roof", "gps", (0.0, 0.5, 0.1), ZERO),
    )
    for messages in permutations([roof, sensors, IMU, FIX]):
        samples, mounting, _ = run(messages)
        assert np.abs(mounting.imu_mount_rpy) == pytest.approx((pi, 0.0, pi / 2))
        assert mounting.imu_offset == pytest.approx((1.0, 0.2, 1.5))
        assert mounting.antenna_offset == pytest.approx((0.5, 0.0, 1.6))
        assert {ImuSample, Fix} <= set(map(type, samples))


def test_a_known_mounting_precedes_the_first_imu_sample_and_is_not_repeated():
    link = static(("base_link", "imu_link", ZERO, (0.0, 0.1, 0.0)))
    samples, _, _ = run([link, IMU, link, IMU])
    assert list(map(type, samples)) == [Mounting, ImuSample, ImuSample]


def test_a_chain_may_run_up_from_base_link_and_have_leading_slashes():
    links = static(
        ("/imu_link", "/base_link", (0.0, 1.0, 0.0), (0.0, 0.0, pi / 2)),
        ("imu_link", "gps", (0.0, 3.0, 1.0), ZERO),
    )
    _, mounting, _ = run([links, IMU, ("fix", BLANK.fix("/gps"))])
    assert mounting.imu_mount_rpy == pytest.approx((0.0, 0.0, -pi / 2))
    assert mounting.imu_offset == pytest.approx((-1.0, 0.0, 0.0))
    assert mounting.antenna_offset == pytest.approx((2.0, 0.0, 1.0))


def test_all_24_axis_aligned_mountings_come_back_even_at_90_degrees_of_pitch():
    for rotation in Rotation.create_group("O"):
        role, message = static(("base_link", "imu_link", ZERO, ZERO))
        q = message.transforms[0].transform.rotation
        q.x, q.y, q.z, q.w = rotation.as_quat().round(3).tolist()
        _, mounting, _ = run([(role, message), IMU])
        error = Rotation.from_euler("xyz", mounting.imu_mount_rpy) * rotation.inv()
        assert error.magnitude() < 1e-9


def test_a_mounting_survives_being_a_message():
    given = Mounting(0, (0.1, -0.2, 2.0), (1.0, 0.1, 0.5), (0.5, 0.0, 1.5), 1.5)
    heading = SampleEncoder(TYPES).encode(Heading(0, 0.0))
    _, mounting, _ = run([SampleEncoder(TYPES).encode(given), IMU, FIX, heading])
    assert np.hstack(mounting[1:5]) == pytest.approx(np.hstack(given[1:5]))


def test_a_driver_that_writes_base_link_declares_no_mounting():
    other = static(("base_link", "lidar", ZERO, ZERO))
    assert run([other, *[("imu", BLANK.imu("base_link"))] * PATIENCE["imu"]])[1:] == (None, {})


def test_an_unlinked_sensor_frame_is_reported_until_something_places_it():
    loop = static(("base_link", "a", ZERO, ZERO), ("a", "base_link", ZERO, ZERO))
    data = [IMU] * PATIENCE["imu"]
    _, mounting, notices = run([loop, *data])
    assert mounting is None
    assert "'imu_link'" in notices["sensor-frame-unlinked"]
    assert "imu_mount_rpy" in notices["sensor-frame-unlinked"]
    assert not run([loop, *data, static(("a", "imu_link", ZERO, ZERO))])[2]
    assert not run([loop, *data], imu_mount_rpy=ZERO)[2]
    assert not run(data)[2]


def test_a_transform_that_is_not_finite_is_left_out():
    _, mounting, notices = run([static(("base_link", "imu_link", (nan, 0.0, 0.0), ZERO)), IMU])
    assert mounting is None
    assert list(notices) == ["static-transform-invalid"]


def test_two_frames_on_the_fix_topic_are_reported_and_the_first_stands():
    links = static(("base_link", "gps", (1.0, 0.0, 0.0), ZERO), ("base_link", "rear", ZERO, ZERO))
    _, mounting, notices = run([links, FIX, ("fix", BLANK.fix("rear"))])
    assert mounting.antenna_offset == (1.0, 0.0, 0.0)
    assert "fix_topic" in notices["frame-id-changes"]


def test_autowares_sample_kit_is_placed_although_its_frame_ids_do_not_say_where():
    kit = static(
        ("base_link", "tamagawa/imu_link", (0.9, 0.0, 2.0), (pi, 0.0, pi)),
        ("base_link", "gnss_link", (0.8, 0.0, 1.8), ZERO),
    )
    messages = [kit, *[("imu", BLANK.imu("base_link")), FIX] * PATIENCE["imu"]]
    named = {"imu_offset_frame": "tamagawa/imu_link", "antenna_frame": "gnss_link"}
    for parameters in ({"autoware": True}, named):
        _, mounting, notices = run(messages, **parameters)
        assert mounting[1:4] == (ZERO, (0.9, 0.0, 2.0), (0.8, 0.0, 1.8)) and not notices
    _, _, notices = run(messages, autoware=True, imu_offset_frame="my_imu")
    assert "'my_imu'" in notices["sensor-frame-unlinked"]
    assert "set imu_offset" in notices["sensor-frame-unlinked"]


def test_a_septentrios_pose_gives_the_heading():
    message = BLANK.pose("gnss")
    message.pose.pose.orientation.z, message.pose.covariance[35] = 1.0, 0.01**2
    assert run([("heading", message)])[0] == [pytest.approx((0, pi / 2, 0.01))]
    message.pose.covariance[35] = -1.0
    assert np.isnan(run([("heading", message)])[0][0].yaw)
