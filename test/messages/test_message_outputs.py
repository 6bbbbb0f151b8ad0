"""Estimates to messages and transforms."""

import numpy as np
import pytest
from bag_messages import BLANK, ORIGIN, TYPES, an_estimate, over_the_wire
from scipy.spatial.transform import Rotation

from reduced_imu_nav.core.errors import NavError, ParameterError
from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.geometry.pose import Pose, quaternion_from_rpy
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.messages.fields import read_stamp, read_transform, read_vector, write_pose
from reduced_imu_nav.messages.initial_pose import DEFAULT_YAW_SD, read_pose
from reduced_imu_nav.messages.outputs import EstimateEncoder

ESTIMATE = an_estimate()
FOREIGN = Pose((7.0, -3.0, 0.4), quaternion_from_rpy(0.02, -0.03, 2.0))


def encoder(**values):
    parameters = Parameters(**values)
    return EstimateEncoder(parameters, TYPES, MapFrame(parameters, ORIGIN))


def matrix(position, rotation):
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = Rotation.from_quat(rotation).as_matrix(), position
    return result


def pose_matrix(odometry):
    pose = odometry.pose.pose
    q = pose.orientation
    return matrix(read_vector(pose.position), (q.x, q.y, q.z, q.w))


def test_odometry_has_the_pose_in_map_and_the_twist_in_base_link():
    odometry = over_the_wire(encoder(map_frame="/site", base_frame="car").odometry(ESTIMATE))
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("site", "car")
    assert read_stamp(odometry.header) == ESTIMATE.stamp
    assert read_vector(odometry.pose.pose.position) == pytest.approx((149.3, 111.2, 7.0), abs=0.05)
    assert read_vector(odometry.twist.twist.linear) == ESTIMATE.body_velocity
    assert read_vector(odometry.twist.twist.angular) == ESTIMATE.body_rate


def test_the_filtered_fix_is_base_link_with_its_full_covariance():
    fix = over_the_wire(encoder().fix(ESTIMATE))
    assert (fix.latitude, fix.longitude, fix.altitude) == ESTIMATE[2:5]
    assert (fix.header.frame_id, fix.status.status) == ("base_link", 0)
    assert fix.position_covariance_type == fix.COVARIANCE_TYPE_KNOWN
    assert (fix.position_covariance.reshape(3, 3) == ESTIMATE.covariance[:3, :3]).all()


def test_pose_and_twist_repeat_the_odometry_and_follow_each_estimate():
    shared = encoder()
    shared.odometry(ESTIMATE)
    later = an_estimate(stamp=ESTIMATE.stamp + 1, alt=510.0, covariance=4 * ESTIMATE.covariance)
    pose, twist = over_the_wire(shared.pose(later)), over_the_wire(shared.twist(later))
    fresh = encoder().odometry(later)
    assert (pose.header.frame_id, twist.header.frame_id) == ("map", "base_link")
    assert read_stamp(pose.header) == read_stamp(twist.header) == later.stamp
    assert (pose.pose.pose, twist.twist.twist) == (fresh.pose.pose, fresh.twist.twist)
    assert (pose.pose.covariance == fresh.pose.covariance).all()
    assert (twist.twist.covariance == fresh.twist.covariance).all()


@pytest.mark.parametrize(
    "values",
    [{}, {"datum": (51.0, 16.2, 0.0)}, {"map_crs": "EPSG:32633"}],
    ids=["near", "500_km_from_the_datum", "projected"],
)
def test_covariances_match_perturbed_estimates(values):
    frame = MapFrame(Parameters(**values), ORIGIN)

    def outputs(error):
        lat, lon = displaced(ESTIMATE.lat_deg, ESTIMATE.lon_deg, *error[:2])
        rpy = ESTIMATE.rpy + error[6:]
        moved = an_estimate(lat_deg=lat, lon_deg=lon, alt=ESTIMATE.alt + error[2], rpy=rpy)
        position, rotation = frame.pose(moved)
        turn = Rotation.from_quat(rotation) * Rotation.from_quat(frame.pose(ESTIMATE)[1]).inv()
        body = Rotation.from_euler("xyz", rpy).inv().apply(ESTIMATE.velocity + error[3:6])
        return np.concatenate([position, turn.as_rotvec(), body])

    jacobian = np.column_stack([(outputs(e) - outputs(-e)) / 2e-3 for e in 1e-3 * np.eye(9)])
    expected = jacobian @ ESTIMATE.covariance @ jacobian.T
    odometry = encoder(**values).odometry(ESTIMATE)
    pose, twist = odometry.pose.covariance.reshape(6, 6), odometry.twist.covariance.reshape(6, 6)
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))[:6, :6]
    assert pose / scale == pytest.approx(expected[:6, :6] / scale, abs=3e-3)
    assert twist[:3, :3] == pytest.approx(expected[6:, 6:], abs=1e-6)
    assert twist.diagonal()[3:] == pytest.approx(np.square(ESTIMATE.body_rate_sd))
    assert (pose == pose.T).all()


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(
    ("tf_mode", "links"),
    [
        ("both", [("map", "odom"), ("odom", "base_link")]),
        ("map_to_odom", [("map", "odom")]),
        ("map_to_base", [("map", "base_link")]),
    ],
)
def test_each_tf_mode_chains_up_to_the_odometry(tf_mode, links, planar):
    source = encoder(tf_mode=tf_mode, planar=planar)
    foreign = FOREIGN.flattened() if planar else FOREIGN
    transforms = over_the_wire(source.transforms(ESTIMATE, FOREIGN)).transforms
    assert [(t.header.frame_id, t.child_frame_id) for t in transforms] == links
    assert {read_stamp(t.header) for t in transforms} == {ESTIMATE.stamp}
    chain = [matrix(*read_transform(t.transform)) for t in transforms]
    chain.append(matrix(*foreign) if tf_mode == "map_to_odom" else np.eye(4))
    assert np.linalg.multi_dot(chain) == pytest.approx(pose_matrix(source.odometry(ESTIMATE)))
    if planar:
        assert np.array(chain)[:, 2] == pytest.approx(np.tile([0, 0, 1, 0], (len(chain), 1)))


def test_a_correction_goes_into_map_to_odom_alone():
    before, after = (
        over_the_wire(encoder().transforms(estimate)).transforms
        for estimate in (ESTIMATE, an_estimate(lat_deg=48.002, rpy=(0.0, 0.0, 1.0)))
    )
    assert before[0] != after[0]
    assert before[1] == after[1]
    assert read_vector(after[1].transform.translation) == ESTIMATE.odom_position


@pytest.mark.parametrize("tf_mode", ["none", "map_to_odom"])
def test_no_transform_is_made_up(tf_mode):
    assert encoder(tf_mode=tf_mode).transforms(ESTIMATE) is None


def test_planar_odometry_has_no_z_roll_or_pitch_and_an_invertible_covariance():
    flat, full = encoder(planar=True).odometry(ESTIMATE), encoder().odometry(ESTIMATE)
    assert pose_matrix(flat)[2] == pytest.approx([0.0, 0.0, 1.0, 0.0])
    assert read_vector(flat.twist.twist.linear) == (10.0, 0.1, 0.0)
    assert read_vector(flat.twist.twist.angular) == (0.0, 0.0, 0.3)
    for part, whole in ((flat.pose, full.pose), (flat.twist, full.twist)):
        assert part.covariance[[0, 1, 5, 35]] == pytest.approx(whole.covariance[[0, 1, 5, 35]])
        assert not part.covariance[[2, 3, 4]].any()
        assert np.linalg.eigvalsh(part.covariance.reshape(6, 6)).min() > 0.0


@pytest.mark.parametrize("values", [{"odom_frame": "/map"}, {"base_frame": " "}])
def test_frames_need_names_of_their_own(values):
    with pytest.raises(ParameterError, match="name of its own"):
        encoder(**values)


@pytest.mark.parametrize("estimate", [ESTIMATE, None], ids=["navigating", "before_a_fix"])
def test_initialpose_in_a_projected_map_gives_the_true_heading(estimate):
    frame = MapFrame(Parameters(map_crs="EPSG:32633", planar=True), None)
    message = BLANK.pose("map")
    write_pose(message.pose.pose.position, message.pose.pose.orientation, frame.pose(ESTIMATE))
    assert read_pose(message, "map", frame, estimate)[:4] == pytest.approx(
        (0.9, DEFAULT_YAW_SD, 48.001, 11.002)
    )
    message.pose.covariance[35] = 0.04
    assert read_pose(message, "map", frame, estimate)[1] == pytest.approx(0.2)


def test_initialpose_in_another_frame_or_without_a_rotation_is_refused():
    message = BLANK.pose("odom")
    with pytest.raises(NavError, match="map_frame"):
        read_pose(message, "map", None, None)
    message.pose.pose.orientation.w = 0.0
    with pytest.raises(NavError, match="quaternion"):
        read_pose(message, "odom", None, None)
